package stages

import (
	"cmp"
	"slices"
	"strings"

	"github.com/datline/datline/internal/markup"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/fits"
)

// This file tells the command line and the report how to print the columns of a table.

// spelledOut are the columns whose symbol only typesets their name, so the symbol suits a user's column of that name
// too. Any other symbol adds a meaning. For example, a user's column gap need not be H_c(∞) − H_c(N_p).
var spelledOut = []col.Column{
	col.T, col.H, col.Z, col.Overlap, col.SmallA, col.A, col.B, col.C, col.Hc, col.Tc, col.Tg, col.Hc0, col.HcInf,
	col.Alpha, col.Rho, col.Epsilon, col.LogLambda, col.Delta, col.Chi2, col.Named("Z_c"),
}

// Heading returns the label that a figure gives to a column of a stage, with its mathematics between dollar
// signs. It returns "" for a column that a user has named, and that has no symbol.
func Heading(stage pipeline.StageResult, column string) string {
	c := col.Named(column)
	symbol := cmp.Or(symbols[c], laterSymbols[c])
	switch {
	case slices.Contains(spelledOut, c):
		return symbol
	case slices.Contains(fits.UserKinds, stage.Kind.Name):
		// Such a stage passes on the user's own columns. Only the columns that end a fit's table, such as chi2 and
		// status, are certainly datline's.
		if stage.Kind.Name != "fit" || !slices.Contains(fits.WithVerdict(), column) {
			return ""
		}
	case slices.Contains(stage.Parameters(), column):
		return "" // A root or a fit has kept this column from a user's table.
	case c == col.Distance && stage.Kind.Name == "propagate":
		return column // Here the distance counts edges. The symbol x is for the distances of max-sum.
	case slices.Contains(col.Magnetizations, c) || slices.Contains(col.Fields, c):
		return "$" + column + "$"
	case slices.Contains(col.Susceptibilities, c):
		return "$χ_{" + strings.TrimPrefix(column, "chi_") + "}$"
	}
	return cmp.Or(symbol, markup.Literal(strings.ReplaceAll(column, "_", " ")))
}

// ErrorColumns finds the column that holds the errors of each column. Both results have the place of that column, or
// −1. certain counts only a column that is named with _err and is in the unit of its values. likely also counts columns
// such as dM or x_error.
func ErrorColumns(columns []string) (certain, likely []int) {
	certain, likely = col.ErrorColumns(columns)
	for i, place := range certain {
		if place >= 0 && !col.SameUnit(columns[i], columns[place]) {
			certain[i] = -1
		}
	}
	return certain, likely
}
