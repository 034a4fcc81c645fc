package col

import (
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"
)

// These two lists are frozen: never add, remove or reorder a name. They shape results without being part of any key.
// parameterNames groups the rows of fits and figures, and both lists respell the headers of users' files. So a new name
// here would change what a stored task gives.
//
// A parameter that is added later reaches fits and figures through their keys instead. See [LaterParameters].
var (
	parameterNames = strings.Fields(`points alpha lattice spin Z graph degrees coupling field ansatz rho T H
		population t_eq start method epsilon discard steps replica fit min_resolution law`)
	resultNames = strings.Fields(`step q q_err alignment alignment_err distance density ideal smeared cutoff
		log_lambda log_lambda_err measured saturated delta used H_c H_c_err T_c T_c_err slope slope_err
		chi2 dof p_value error_scale status note exponent exponent_err amplitude amplitude_err T_g tau tau_3_2
		H_c_3_2 H_c0 H_c0_err a a_err A A_err direct_H_c0 direct_H_c0_err direct_a direct_a_err direct_amplitude
		direct_amplitude_err direct_chi2 excluded T_a delta_H_c delta_H_c_err H_c_inf H_c_inf_err B B_err C C_err
		cov_H_c_inf_B cov_H_c_inf_C cov_B_C sqrt_points decay gap gap_err branching J eigenvalue next_eigenvalue
		stability quantity ours ours_err reference reference_err sigmas source`)
)

// IsParameter reports whether a name is among the frozen names of parameters.
func IsParameter(name string) bool { return slices.Contains(parameterNames, name) }

// ParametersAmong returns the columns that have the frozen name of a parameter, except for the excluded names. They
// come in the order of the frozen list.
func ParametersAmong(columns []string, excluded ...string) []string {
	return slices.DeleteFunc(slices.Clone(parameterNames), func(name string) bool {
		return !slices.Contains(columns, name) || slices.Contains(excluded, name)
	})
}

// LaterParameters returns the names that are not in the frozen list of parameters. A fit or a figure puts such
// parameters in its key, so that they can split its rows too.
func LaterParameters(names []string) (later []string) {
	for _, name := range names {
		if !slices.Contains(parameterNames, name) {
			later = append(later, name)
		}
	}
	return later
}

// bare returns a name without what people vary in it: letter case, spaces, hyphens and underscores.
func bare(name string) string {
	return strings.Map(func(c rune) rune {
		if c == '_' || c == ' ' || c == '-' {
			return -1
		}
		return unicode.ToLower(c)
	}, name)
}

// FindSpellings returns the places of the columns that are c in any spelling. If a column has the exact name, it
// returns only that column's place.
func FindSpellings(c Column, columns []string) (places []int) {
	if i := slices.Index(columns, c.name); i >= 0 {
		return []int{i}
	}
	for i, name := range columns {
		if bare(name) == bare(c.name) {
			places = append(places, i)
		}
	}
	return places
}

// spellings returns datline's names by their bare form. One bare form may have several names, such as a and A.
var spellings = sync.OnceValue(func() map[string][]string {
	all := map[string][]string{}
	for _, name := range slices.Concat(parameterNames, resultNames) {
		all[bare(name)] = append(all[bare(name)], name)
	}
	return all
})

// Respelt returns datline's spelling of a name, such as H_c for hc. It returns the name unchanged unless exactly one of
// datline's names matches.
func Respelt(name string) string {
	if matches := spellings()[bare(name)]; len(matches) == 1 {
		return matches[0]
	}
	return name
}

// IsKnown reports whether a name is one of datline's, in any spelling and with any unit.
func IsKnown(name string) bool { return spellings()[bare(withoutUnit(name))] != nil }

// unitSuffix matches the unit at the end of a name. It accepts any unit in square brackets or after a space. Round
// brackets directly after the name more often hold an argument, as in H_c(0), so there it accepts only the usual units.
var unitSuffix = regexp.MustCompile(`\s*\[[^\[\]]*\]$|\s+\([^()]*\)$|\s+/\s*\S+$|\((m?K|m?T|J|k?Oe)\)$`)

func withoutUnit(name string) string {
	// Cells such as 1.20(2) under "H_c (T)" give "H_c (T)_err".
	if value, isErr := strings.CutSuffix(name, "_err"); isErr {
		return unitSuffix.ReplaceAllString(value, "") + "_err"
	}
	return unitSuffix.ReplaceAllString(name, "")
}

// PlainNames returns the names by which fits and figures know the columns, which are the names without units. So "T
// (K)" becomes T. A column keeps its full name if another column would have the same plain name.
func PlainNames(columns []string) []string {
	plain := slices.Clone(columns)
	claims := map[string]int{}
	for i, name := range columns {
		if short := withoutUnit(name); short != name && short != "" {
			plain[i] = Respelt(short)
		}
		claims[plain[i]]++
	}
	for i, name := range plain {
		if claims[name] > 1 {
			plain[i] = columns[i]
		}
	}
	return plain
}

// SortedSet returns the names in order, each once.
func SortedSet(names []string) []string { return slices.Compact(slices.Sorted(slices.Values(names))) }
