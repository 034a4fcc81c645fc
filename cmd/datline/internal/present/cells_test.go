package present

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/seeded"
)

func TestCellsAreRoundedAsPapersDo(t *testing.T) {
	for want, c := range map[string][2]float64{
		"0.349(5)":            {0.34912, 0.0051},
		"0.3491(15)":          {0.34912, 0.0015},
		"0.349(10)":           {0.34912, 0.0096},
		"12.3(1.5)":           {12.34, 1.5},
		"0.000(3)":            {-0.0002, 0.003},
		"1.23(4)e-07":         {1.23e-7, 4e-9},
		"6.022(3)e+23":        {6.022e23, 3e20},
		"2460000.123456":      {2460000.123456, 0},
		"123456789012":        {123456789012, 0},
		"0.3":                 {math.Nextafter(0.3, 1), 0},
		"3.14159265":          {math.Pi, 1e-17},
		"2460000.1234568(10)": {2460000.123456789, 1e-6},
		"1.00(3)e-04":         {9.99999e-5, 3e-6},
		"3.14159265e+20":      {math.Pi * 1e20, 0},
		"1e-30":               {1e-30, 0},
	} {
		if got := Cell(artifacts.Float(c[0]), artifacts.Float(c[1])); got != want {
			t.Errorf("%v ± %v is shown as %s, want %s", c[0], c[1], got, want)
		}
	}
}

func TestRoundedCellsReadBackWithinTheirErrors(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		err := math.Pow(10, rapid.Float64Range(-30, 30).Draw(t, "error"))
		value := err * rapid.Float64Range(-10, 10).Draw(t, "value") * math.Pow10(rapid.IntRange(-3, 9).Draw(t, "size"))
		text := Cell(artifacts.Float(value), artifacts.Float(err))
		table, failure := artifacts.ParseTable([]byte("x,y\n1,"+text+"\n"), artifacts.TextOptions{})
		if failure != nil {
			t.Fatal(text, failure)
		}
		readValue, _ := table.Cell(0, "y").Number()
		readErr, _ := table.Cell(0, "y_err").Number()
		// The coarsest rounding is to one digit of an error of 2 units.
		if limit := 0.26 * err; math.Abs(readValue-value) > limit || math.Abs(readErr-err) > limit {
			t.Fatalf("%v ± %v is shown as %s, which reads as %v ± %v", value, err, text, readValue, readErr)
		}
	})
}
