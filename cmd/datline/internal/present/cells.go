package present

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/units"
	"github.com/datline/datline/stages"
)

// The number of significant digits for a computed number without an error, on the screen and in a table for a paper.
const (
	screenDigits = 9
	paperDigits  = 7
)

// typedDigits is the largest number of digits that a person is likely to have typed. A number with no more digits than
// that is not rounded.
const typedDigits = 13

// cell is an entry of a table, rounded for reading.
type cell struct {
	text    string
	numeric bool
}

// layOut returns some columns of a table, rounded for reading. An error is written in brackets after its value, so its
// own column is dropped.
func layOut(t *artifacts.Table, columns []string, digits int) (header []string, rows [][]cell) {
	errorsOf, _ := stages.ErrorColumns(t.Columns)
	var places []int
	joined := map[int]bool{}
	for _, column := range columns {
		if c := slices.Index(t.Columns, column); c >= 0 {
			places = append(places, c)
			joined[errorsOf[c]] = true
		}
	}
	places = slices.DeleteFunc(places, func(c int) bool { return joined[c] && holdsErrors(t, c) })
	for _, c := range places {
		header = append(header, t.Columns[c])
	}
	for _, values := range t.Rows {
		var row []cell
		for _, c := range places {
			var err artifacts.Value
			if errorsOf[c] >= 0 {
				err = values[errorsOf[c]]
			}
			_, numeric := values[c].Number()
			row = append(row, cell{text: rounded(values[c], err, digits), numeric: numeric})
		}
		rows = append(rows, row)
	}
	return header, rows
}

// holdsErrors reports whether every cell of a column can be written as an error in brackets. A word or a negative
// number cannot, so its column must still be shown.
func holdsErrors(t *artifacts.Table, column int) bool {
	return !slices.ContainsFunc(t.Rows, func(row []artifacts.Value) bool {
		x, numeric := row[column].Number()
		return !row[column].IsNull() && (!numeric || x < 0)
	})
}

// Cell returns a value as text for the screen, with its error if it has one.
func Cell(v, err artifacts.Value) string { return rounded(v, err, screenDigits) }

func rounded(v, err artifacts.Value, digits int) string {
	x, numeric := v.Number()
	const lastBit = 0x1p-52 // A relative error below this is beyond the precision of a float64.
	if e, _ := err.Number(); numeric && e > lastBit*math.Abs(x) {
		return measured(x, e)
	}
	countable := math.Abs(x) < 1/lastBit // Every larger number is whole.
	if !numeric || countable && x == math.Trunc(x) || x == toDigits(x, typedDigits) {
		return v.String()
	}
	if countable { // A large number, such as a date, keeps some decimals.
		const leastDecimals = 3
		digits = max(digits, int(math.Log10(math.Abs(x)))+1+leastDecimals)
	}
	return artifacts.Float(toDigits(x, digits)).String()
}

// toDigits rounds x to the given number of significant digits.
func toDigits(x float64, digits int) float64 {
	short, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64)
	return short
}

// measured writes a value with its error in the last digits. It takes out a power of ten, as in 1.23(4)e-07, if the
// number would otherwise start with many zeros, or if its error would have many digits.
func measured(value, err float64) string {
	const tiny, huge = 1e-4, 1e3
	size := max(math.Abs(value), err)
	suffix := ""
	if size < tiny || err >= huge {
		exponent := int(math.Floor(math.Log10(size + err/20))) // The value may round up to the next power.
		value /= math.Pow10(exponent)
		err /= math.Pow10(exponent)
		suffix = fmt.Sprintf("e%+03d", exponent)
	}
	text := units.Bracketed(value, err)
	if digits, _, _ := strings.Cut(text, "("); strings.Trim(digits, "-0.") == "" {
		text = strings.TrimPrefix(text, "-") // A value that rounds to zero has no sign.
	}
	return text + suffix
}
