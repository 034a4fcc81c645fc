package stages

import (
	"fmt"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/markup"
	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/fits"
)

// symbols has the default label of each column in a figure, as the paper writes it. A default label enters the key of
// its figure, so a change here fails the locks of released specs.
var symbols = map[col.Column]string{
	col.T:              "$T$",
	col.H:              "$H$",
	col.Z:              "$Z$",
	col.Overlap:        "$q$",
	col.SmallA:         "$a$",
	col.A:              "$A$",
	col.B:              "$B$",
	col.C:              "$C$",
	col.Hc:             "$H_c$",
	col.Tc:             "$T_c$",
	col.Tg:             "$T_g$",
	col.Hc0:            "$H_c(0)$",
	col.HcInf:          "$H_c(∞)$",
	col.Points:         "$N_p$",
	col.SqrtPoints:     "$N_p^{1/2}$",
	col.Alpha:          "$α$",
	col.Rho:            "$ρ$",
	col.Epsilon:        "$ε$",
	col.LogLambda:      "log $λ$",
	col.Delta:          "$Δ$",
	col.Step:           "$t$",
	col.Chi2:           "$χ^2$",
	col.Tau:            "$T_g − T$",
	col.TauThreeHalves: "$(T_g − T)^{3/2}$",
	col.TPowerA:        "$T^{a}$",
	col.DeltaHc:        "$H_c(T) − H_c(2T)$",
	col.Gap:            "$H_c(∞) − H_c(N_p)$",
	col.Distance:       "$x$",
	col.Density:        "$P(x)$",
}

// laterSymbols has the labels of the columns that came after release 0.2.0. They apply only if the figure draws a
// simulation or a closed form that has such a column. Otherwise a user's column of the same name keeps the label that
// it had in 0.2.0.
var laterSymbols = map[col.Column]string{
	col.PFerro:             "$p$",
	col.Named("p_ferro_c"): "$p_c$",
	col.JMean:              "$J_0/σ$",
	col.Named("J_mean_c"):  "$(J_0/σ)_c$",
	col.Named("Z_c"):       "$Z_c$",
	col.TFerro:             "$T_F$",
	col.NetMagnetization:   "$m$",
}

// hasLaterSymbols reports whether a table has a column among laterSymbols. A table that may hold a user's own columns
// never counts.
func hasLaterSymbols(kind string, layout pipeline.Layout) bool {
	return !slices.Contains(fits.UserKinds, kind) && slices.ContainsFunc(layout.Columns, func(name string) bool {
		return laterSymbols[col.Named(name)] != "" && !slices.Contains(layout.Implied, name)
	})
}

// symbol returns the default label of a column. A column without a symbol is labelled by its name.
func (p *figureParams) symbol(c col.Column) string {
	if s, ok := laterSymbols[c]; ok && p.Symbols {
		return s
	}
	if s, ok := symbols[c]; ok {
		return s
	}
	return markup.Literal(strings.ReplaceAll(c.String(), "_", " "))
}

// describeValue returns the default words of the legend for a value of a column. A number gets the column's symbol, as
// in T = 0.3. A word such as "gaussian" stands alone.
func (p *figureParams) describeValue(c col.Column, v artifacts.Value) string {
	text := markup.Literal(v.String())
	_, numeric := v.Number()
	if numeric || c == col.Lattice || text == "true" || text == "false" {
		return p.symbol(c) + " = " + text
	}
	if c == col.Units && p.Units || c == col.Perturbation && p.Symbols {
		return text + " " + c.String()
	}
	return text
}

// describeMoment returns a legend's words for a moment, which say whether it gives the dAT line.
func describeMoment(k physics.Moment) string {
	if k == physics.Second {
		return "moment 2 (dAT)"
	}
	return fmt.Sprintf("moment %v (%s bound)", k, k.Side())
}
