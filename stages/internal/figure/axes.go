package figure

import (
	"fmt"
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// scale maps values to the interval from 0 to 1.
type scale struct {
	log       bool
	low, high float64
	ticks     []tick
}

// tick is a mark on an axis. A minor tick has no label.
type tick struct {
	value float64
	label string
}

// newScale returns the scale of an axis, with about count labelled ticks. It takes the Range of the axis if there is
// one, and otherwise covers the values with a margin.
func newScale(a Axis, values []float64, count int) scale {
	s := scale{log: a.Log, low: 1, high: 1}
	values = slices.DeleteFunc(values, func(x float64) bool { return a.Log && x <= 0 || math.Abs(x) > 1e300 })
	if len(values) > 0 {
		s.low = slices.Min(values)
		s.high = slices.Max(values)
	}
	switch {
	case a.Range != nil:
		s.low = max(a.Range[0], -1e300)
		s.high = min(a.Range[1], 1e300)
	case a.Log:
		margin := math.Pow(s.high, 0.05) / math.Pow(s.low, 0.05)
		if margin < 1+1e-12 {
			margin = 1.02
		}
		s.low = max(s.low/margin, 1e-305)
		s.high = min(s.high*margin, 1e305)
	default:
		margin := 0.05 * (s.high - s.low)
		if margin <= 1e-12*math.Abs(s.high)+1e-290 {
			margin = max(0.05*math.Abs(s.high), 0.05)
		}
		s.high += margin
		if s.low != 0 || s.high == margin { // An axis that starts at zero stays there.
			s.low -= margin
		}
	}
	if a.Log && s.high > 5*s.low {
		s.decadeTicks(count)
	} else {
		s.evenTicks(count)
	}
	return s
}

// at returns the place of x on the scale. The result is bounded, so that a point far outside the scale still has
// coordinates that a file can hold.
func (s scale) at(x float64) float64 {
	share := (x - s.low) / (s.high - s.low)
	if s.log {
		share = (math.Log(max(x, 1e-308)) - math.Log(s.low)) / (math.Log(s.high) - math.Log(s.low))
	}
	if math.IsNaN(share) {
		return -1
	}
	return min(max(share, -1e4), 1e4)
}

func numeral(x float64, format byte, digits int) string {
	return strings.Replace(strconv.FormatFloat(x, format, digits, 64), "-", "−", 2)
}

// evenTicks adds evenly spaced ticks. About count of them get labels, at multiples of 1, 2 or 5 times a power of ten.
func (s *scale) evenTicks(count int) {
	ideal := (s.high - s.low) / float64(count)
	exponent := int(math.Floor(math.Log10(ideal)))
	minor := 0.2
	perMajor := 5
	mantissa := ideal / math.Pow10(exponent)
	switch {
	case mantissa > 6.5:
		exponent++
	case mantissa > 2.7:
		minor = 1
	case mantissa > 1.3:
		minor = 0.5
		perMajor = 4
	}
	step := minor * math.Pow10(exponent)
	first := math.Ceil(s.low/step - 1e-9)
	for i := range 100 {
		k := first + float64(i)
		t := tick{value: k * step}
		if !(t.value <= s.high+1e-9*step) {
			break
		}
		if k == 0 {
			t.value = 0
			t.label = "0"
		} else if math.Mod(k, float64(perMajor)) == 0 {
			t.label = numeral(t.value, 'f', max(-exponent, 0))
			if len(t.label) > 9 {
				t.label = longLabel(t.value, exponent)
			}
		}
		s.ticks = append(s.ticks, t)
	}
}

// longLabel returns a short label for x, which is a multiple of 10^exponent. It uses a power of ten for a very large or
// very small x, and keeps all the digits that x needs.
func longLabel(x float64, exponent int) string {
	magnitude := int(math.Floor(math.Log10(math.Abs(x)) + 1e-12))
	if magnitude >= -3 && magnitude < 6 {
		return numeral(x, 'f', max(-exponent, 0))
	}
	mantissa, power, _ := strings.Cut(strconv.FormatFloat(x, 'e', min(max(magnitude-exponent, 0), 16), 64), "e")
	whole, _ := strconv.Atoi(power)
	return fmt.Sprintf("$%s×10^{%d}$", mantissa, whole)
}

// crowded reports whether labels of the given size would touch along an axis of the given length.
func (s scale) crowded(length, size vg.Length) bool {
	labelled := slices.DeleteFunc(slices.Clone(s.ticks), func(t tick) bool { return t.label == "" })
	if len(labelled) < 2 {
		return false
	}
	apart := vg.Length(s.at(labelled[1].value)-s.at(labelled[0].value)) * length
	return apart < s.widestTick(size)+size/2
}

// decadeTicks adds the ticks of a log scale, with about count labels.
func (s *scale) decadeTicks(count int) {
	first := int(math.Floor(math.Log10(s.low)))
	last := int(math.Ceil(math.Log10(s.high)))
	decades := math.Log10(s.high) - math.Log10(s.low)
	every := int(decades)/(count+2) + 1                     // Decades between labels.
	writtenOut := decades < 2.2 && first >= -4 && last <= 5 // Labels read 0.05, and not 5×10⁻².
	for exponent := first; exponent <= last; exponent++ {
		for digit := 1; digit <= 9; digit++ {
			t := tick{value: float64(digit) * math.Pow10(exponent)}
			outside := t.value < s.low*(1-1e-9) || t.value > s.high*(1+1e-9)
			crowded := digit > 1 && every > 1 || every > 5 && exponent%every != 0
			switch {
			case outside || crowded:
				continue
			case writtenOut && (digit == 1 || digit == 2 || digit == 5):
				t.label = numeral(t.value, 'f', max(-exponent, 0))
			case digit == 1 && exponent%every == 0:
				t.label = fmt.Sprintf("$10^{%d}$", exponent)
			case decades < 1.5 && (digit == 2 || digit == 5):
				t.label = fmt.Sprintf("$%d×10^{%d}$", digit, exponent)
			}
			s.ticks = append(s.ticks, t)
		}
	}
}

func (s scale) widestTick(size vg.Length) (widest vg.Length) {
	for _, t := range s.ticks {
		widest = max(widest, textWidth(t.label, size))
	}
	return widest
}

// frame is the box in which data are drawn, with its two scales.
type frame struct {
	vg.Rectangle
	x, y scale
	size vg.Length // The font size of the ticks' labels.
}

func (f frame) centre() vg.Point { return f.Min.Add(f.Size().Scale(0.5)) }

func (f frame) place(p Point) vg.Point {
	return vg.Point{X: f.Min.X + vg.Length(f.x.at(p.X))*f.Size().X, Y: f.Min.Y + vg.Length(f.y.at(p.Y))*f.Size().Y}
}

// draw draws the box and the labels of its ticks. The ticks point inwards on all four sides.
func (f frame) draw(c canvas) {
	c.SetLineStyle(draw.LineStyle{Color: color.Black, Width: 0.6})
	path := f.Path()
	mark := func(t tick, from, direction vg.Point) {
		length := f.size / 5
		if t.label != "" {
			length *= 1.9
		}
		path.Move(from)
		path.Line(from.Add(direction.Scale(length)))
	}
	for _, t := range f.x.ticks {
		x := f.place(Point{X: t.value}).X
		mark(t, vg.Point{X: x, Y: f.Min.Y}, vg.Point{Y: 1})
		mark(t, vg.Point{X: x, Y: f.Max.Y}, vg.Point{Y: -1})
		c.text(t.label, f.size, vg.Point{X: x, Y: f.Min.Y - f.size - 1}, 0.5)
	}
	for _, t := range f.y.ticks {
		y := f.place(Point{Y: t.value}).Y
		mark(t, vg.Point{X: f.Min.X, Y: y}, vg.Point{X: 1})
		mark(t, vg.Point{X: f.Max.X, Y: y}, vg.Point{X: -1})
		c.text(t.label, f.size, vg.Point{X: f.Min.X - 3, Y: y - f.size/3}, 1)
	}
	c.Stroke(path)
}
