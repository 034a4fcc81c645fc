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

// BiasDocs describes them.
var BiasDocs = map[string]string{
	"p_ferro": "The share of positive couplings, for coupling: plus_minus. The value 0.5 gives fair signs, and 1 " +
		"gives the pure ferromagnet.",
	"J_mean": "The mean of J in units of its standard deviation, for coupling: gaussian. The couplings are rescaled " +
		"so that the mean of J² does not change.",
}

// fairShare is the default of p_ferro.
const fairShare = 0.5

// Unbiased has the defaults.
var Unbiased = Bias{PFerro: fairShare}

// of returns the bias that one of the parameters gives, as [physics.Law.WithBias] takes it.
func (b Bias) of(parameter string) float64 {
	switch parameter {
	case physics.ShareParameter:
		return float64(2 * (b.PFerro - fairShare))
	case physics.MeanParameter:
		return b.JMean
	}
	return 0
}

// On returns a law with this bias.
func (b Bias) On(c Coupling) physics.Law { return c.Law().WithBias(b.of(c.Law().BiasParameter())) }

// CheckFor refuses a parameter that the law would ignore.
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
