package model

import (
	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/rows"
)

// Bias has the parameters that make the couplings favour one sign.
type Bias struct {
	PFerro float64 `spec:"p_ferro" default:"0.5" min:"0" max:"1" column:"p_ferro" since:"0.3.0"`
	JMean  float64 `spec:"J_mean" default:"0" min:"-100" max:"100" column:"J_mean" since:"0.3.0"`
}

// BiasDocs describes the parameters of [Bias] for the reference.
var BiasDocs = map[string]string{
	"p_ferro": "The share of positive couplings, for coupling: plus_minus. The value 0.5 gives fair signs, and 1 " +
		"gives the pure ferromagnet.",
	"J_mean": "The mean of J in units of its standard deviation, for coupling: gaussian. The couplings are rescaled " +
		"so that the mean of J² does not change.",
}

// fairShare is the default of p_ferro, at which both signs are equally likely.
const fairShare = 0.5

// Unbiased is the [Bias] of couplings that favour neither sign. It has the defaults of both parameters.
var Unbiased = Bias{PFerro: fairShare}

// of returns the bias that the named parameter gives, in the form that [physics.Law.WithBias] takes.
func (b Bias) of(parameter string) float64 {
	switch parameter {
	case physics.ShareParameter:
		return float64(2 * (b.PFerro - fairShare))
	case physics.MeanParameter:
		return b.JMean
	}
	return 0
}

// On returns the law of the couplings c, with this bias.
func (b Bias) On(c Coupling) physics.Law { return c.Law().WithBias(b.of(c.Law().BiasParameter())) }

// CheckFor refuses a bias that the couplings c would ignore, such as J_mean with coupling: plus_minus.
func (b Bias) CheckFor(c Coupling) error {
	for _, law := range physics.Laws {
		if name := law.BiasParameter(); b.of(name) != 0 && name != c.Law().BiasParameter() {
			return pipeline.Invalid(name, "%s: it biases another law of the couplings than %s; "+
				"use coupling: %s, or remove %[1]s", name, c, law.Name())
		}
	}
	return nil
}

// biasOf returns the bias that a row names.
func biasOf(r rows.Row) Bias {
	return Bias{PFerro: r.Or(col.PFerro, fairShare), JMean: r.Or(col.JMean, 0)}
}
