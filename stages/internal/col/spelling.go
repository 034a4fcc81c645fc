package col

import (
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"
)

// These two lists shape results without being part of any key: the first groups the rows of fits
// and figures, and both respell the headers of users' files. So they are frozen. A name added here
// would change what a stored task gives; a parameter added later reaches fits and figures through
// their keys instead, by way of LaterParameters.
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

// ParametersAmong returns the columns that hold parameters, but for the excluded ones.
func ParametersAmong(columns []string, excluded ...string) []string {
	return slices.DeleteFunc(slices.Clone(parameterNames), func(name string) bool {
		return !slices.Contains(columns, name) || slices.Contains(excluded, name)
	})
}

// LaterParameters returns the names that the frozen list lacks.
func LaterParameters(names []string) (later []string) {
	for _, name := range names {
		if !slices.Contains(parameterNames, name) {
			later = append(later, name)
		}
	}
	return later
}

// bare drops what people vary in a name: letter case, spaces, hyphens and underscores.
func bare(name string) string {
	return strings.Map(func(c rune) rune {
		if c == '_' || c == ' ' || c == '-' {
			return -1
		}
		return unicode.ToLower(c)
	}, name)
}

// FindSpellings returns the places of the columns that are c in any spelling. The exact name excludes all others.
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

var spellings = sync.OnceValue(func() map[string][]string {
	all := map[string][]string{}
	for _, name := range slices.Concat(parameterNames, resultNames) {
		all[bare(name)] = append(all[bare(name)], name)
	}
	return all
})

// Respelt returns datline's spelling of a column, if exactly one has the same bare name.
func Respelt(name string) string {
	if matches := spellings()[bare(name)]; len(matches) == 1 {
		return matches[0]
	}
	return name
}

// IsKnown reports whether a name is one of datline's, in any spelling and with any unit.
func IsKnown(name string) bool { return spellings()[bare(withoutUnit(name))] != nil }

// unitSuffix takes any unit behind a space or in square brackets. Right behind the name, round
// brackets more often hold an argument, as in H_c(0), so there it takes only the usual units.
var unitSuffix = regexp.MustCompile(`\s*\[[^\[\]]*\]$|\s+\([^()]*\)$|\s+/\s*\S+$|\((m?K|m?T|J|k?Oe)\)$`)

func withoutUnit(name string) string {
	if value, isErr := strings.CutSuffix(name, "_err"); isErr { // As split off the cells of "H_c (T)".
		return unitSuffix.ReplaceAllString(value, "") + "_err"
	}
	return unitSuffix.ReplaceAllString(name, "")
}

// PlainNames returns the columns as fits and figures know them: "T (K)" is T, unless another column is.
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
