package stages

import (
	"fmt"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/markup"
	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/stages/internal/col"
)

// symbols are the labels of columns in figures, as the paper writes them. A default label enters
// its figure's key, so a change here fails the locks of released specs.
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

func symbol(c col.Column) string {
	if s, ok := symbols[c]; ok {
		return s
	}
	return markup.Literal(strings.ReplaceAll(c.String(), "_", " "))
}

// describeValue returns a legend's words for a series. A word such as "gaussian" speaks for itself.
func describeValue(c col.Column, v artifacts.Value) string {
	text := markup.Literal(v.String())
	_, numeric := v.Number()
	if numeric || c == col.Lattice || text == "true" || text == "false" {
		return symbol(c) + " = " + text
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
