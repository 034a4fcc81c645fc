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

// This file tells the program how to print the columns of a table.

// spelledOut are the columns whose symbol only typesets the name, so that it suits a user's column too.
// Any other symbol has a meaning of its own: the column gap of a user need not be H_c(∞) − H_c(N_p).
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
		// Such a stage passes on the user's own columns. Only the verdict of a fit is certainly datline's.
		if stage.Kind.Name != "fit" || !slices.Contains(fits.WithVerdict(), column) {
			return ""
		}
	case slices.Contains(stage.Parameters(), column):
		return "" // A root or a fit has kept it from a user's table.
	case c == col.Distance && stage.Kind.Name == "propagate":
		return column // Here it counts the edges of a path, and is not the x of max-sum.
	case slices.Contains(col.Magnetizations, c) || slices.Contains(col.Fields, c):
		return "$" + column + "$"
	case slices.Contains(col.Susceptibilities, c):
		return "$χ_{" + strings.TrimPrefix(column, "chi_") + "}$"
	}
	return cmp.Or(symbol, markup.Literal(strings.ReplaceAll(column, "_", " ")))
}

// ErrorColumns returns, for each column, the place of the column with its errors, or −1. The certain ones are named
// with _err, and are in the unit of their values. The likely ones include columns such as dM or x_error.
func ErrorColumns(columns []string) (certain, likely []int) {
	certain, likely = col.ErrorColumns(columns)
	for i, place := range certain {
		if place >= 0 && !col.SameUnit(columns[i], columns[place]) {
			certain[i] = -1
		}
	}
	return certain, likely
}
