package stages

import (
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/stages/internal/figure"
)

// symbols are the labels of columns in figures, as the paper writes them.
var symbols = map[string]string{
	"T": "$T$", "H": "$H$", "Z": "$Z$", "q": "$q$", "a": "$a$", "A": "$A$", "B": "$B$", "C": "$C$",
	"H_c": "$H_c$", "T_c": "$T_c$", "T_g": "$T_g$", "H_c0": "$H_c(0)$", "H_c_inf": "$H_c(∞)$",
	"points": "$N_p$", "sqrt_points": "$N_p^{1/2}$", "alpha": "$α$", "rho": "$ρ$", "epsilon": "$ε$",
	"log_lambda": "log $λ$", "delta": "$Δ$", "step": "$t$", "chi2": "$χ^2$",
	"tau": "$T_g − T$", "tau_3_2": "$(T_g − T)^{3/2}$", "T_a": "$T^{a}$", "delta_H_c": "$H_c(T) − H_c(2T)$",
	"gap": "$H_c(∞) − H_c(N_p)$", "distance": "$x$", "density": "$P(x)$",
}

func symbol(column string) string {
	if s, ok := symbols[column]; ok {
		return s
	}
	return figure.Literal(strings.ReplaceAll(column, "_", " "))
}

// describeValue returns a legend's words for a series. A word such as "gaussian" speaks for itself.
func describeValue(column string, v artifacts.Value) string {
	text := figure.Literal(v.String())
	if _, numeric := v.Number(); numeric || column == "lattice" || text == "true" || text == "false" {
		return symbol(column) + " = " + text
	}
	return text
}
