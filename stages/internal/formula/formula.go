// Package formula reads users' formulas, and evaluates them and their gradients with the same bits
// on every processor. The parser is that of expr-lang/expr; of its language only arithmetic is kept.
package formula

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/datline/datline/internal/repro"
)

// Formula is a parsed formula. It is not safe for concurrent use.
type Formula struct {
	// Names are its variables, each once, in the order in which they first stand.
	Names []Name
	// steps has each operation after its arguments.
	steps []step

	// The rest is scratch space.
	values, adjoints []float64
}

// Name is a variable as it is written: Column, or Stage.Column.
type Name struct {
	Stage, Column string
	// Offset is where it first stands, in characters from 0.
	Offset int
}

func (n Name) String() string {
	if n.Stage == "" {
		return n.Column
	}
	return n.Stage + "." + n.Column
}

// step is a number, a variable, or a function of earlier steps.
type step struct {
	function *function
	a, b     int
	// variable is a place in Names, or −1.
	variable int
	number   float64
}

// At returns the value, given one for each of Names.
func (f *Formula) At(variables []float64) float64 {
	for i, s := range f.steps {
		switch {
		case s.function != nil:
			f.values[i] = s.function.value(f.values[s.a], f.values[s.b])
		case s.variable >= 0:
			f.values[i] = variables[s.variable]
		default:
			f.values[i] = s.number
		}
	}
	return f.values[len(f.values)-1]
}

// Gradient is At, and also fills in the derivative by each variable. It goes back through the steps
// with the chain rule, which is exact and costs the same for any number of variables.
func (f *Formula) Gradient(variables, gradient []float64) float64 {
	value := f.At(variables)
	clear(gradient)
	clear(f.adjoints)
	f.adjoints[len(f.adjoints)-1] = 1
	for i, s := range slices.Backward(f.steps) {
		adjoint := f.adjoints[i]
		switch {
		case adjoint == 0: // What has no say stays out, even if its own derivative is infinite.
		case s.function != nil:
			byA, byB := s.function.slopes(f.values[s.a], f.values[s.b], f.values[i])
			f.pass(adjoint, byA, s.a)
			if s.function.arguments == 2 {
				f.pass(adjoint, byB, s.b)
			}
		case s.variable >= 0:
			gradient[s.variable] += adjoint
		}
	}
	return value
}

// pass hands an adjoint on to an argument. An argument that does not move its step gets none, however
// steep the formula is in that step: (x/tau)^b is 0 at x = 0 for every tau.
func (f *Formula) pass(adjoint, slope float64, argument int) {
	if slope != 0 {
		f.adjoints[argument] = math.FMA(adjoint, slope, f.adjoints[argument])
	}
}

// Rounding estimates how far rounding has moved the value that [Formula.Gradient] returned last.
func (f *Formula) Rounding() (sum float64) {
	const unit = 0x1p-52
	for i, value := range f.values {
		if effect := math.Abs(f.adjoints[i] * value); repro.IsFinite(effect) {
			sum = math.FMA(unit, effect, sum)
		}
	}
	return sum
}

// Text returns the formula in one form for all ways to space, bracket and spell it, with the given
// text for each of Names. Parsing that gives the same steps.
func (f *Formula) Text(names []string) string {
	texts := make([]string, len(f.steps))
	// operand brackets a step that binds less tightly than is needed.
	operand := func(i, binding int) string {
		if own := f.steps[i].function; own != nil && own.binding != 0 && own.binding < binding {
			return "(" + texts[i] + ")"
		}
		return texts[i]
	}
	for i, s := range f.steps {
		fn := s.function
		switch {
		case fn == nil && s.variable >= 0:
			texts[i] = names[s.variable]
		case fn == nil:
			texts[i] = strconv.FormatFloat(s.number, 'g', -1, 64)
		case fn.binding == 0:
			arguments := []string{texts[s.a], texts[s.b]}[:fn.arguments]
			texts[i] = fn.name + "(" + strings.Join(arguments, ", ") + ")"
		case fn.arguments == 1:
			texts[i] = fn.name + operand(s.a, fn.binding+1)
		case fn == power: // It alone groups from the right.
			texts[i] = operand(s.a, fn.binding+1) + fn.name + operand(s.b, fn.binding)
		default:
			texts[i] = operand(s.a, fn.binding) + fn.name + operand(s.b, fn.binding+1)
		}
	}
	return texts[len(texts)-1]
}
