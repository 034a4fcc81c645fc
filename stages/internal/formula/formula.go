// Package formula parses the formulas that users write in a spec, and evaluates them and their gradients. The results
// have the same bits on every processor. The parser comes from expr-lang/expr, but only the arithmetic of that language
// is accepted.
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
	// Names lists each variable once, in the order of first appearance.
	Names []Name
	// steps lists the operations in the order of evaluation, so each operation follows its arguments.
	steps []step

	// values and adjoints are scratch space, with an entry for each step. The adjoint of a step is the derivative of
	// the whole formula by that step's value.
	values, adjoints []float64
}

// Name is a variable as the user wrote it: either Column alone, or Stage.Column.
type Name struct {
	Stage, Column string
	// Offset is the position of the variable's first appearance, in characters from 0.
	Offset int
}

// String returns the name as a formula spells it.
func (n Name) String() string {
	if n.Stage == "" {
		return n.Column
	}
	return n.Stage + "." + n.Column
}

// step is a number, a variable, or a function of the earlier steps a and b.
type step struct {
	function *function
	a, b     int
	// variable is an index into [Formula.Names], or −1 for a number.
	variable int
	number   float64
}

// At returns the value of the formula. variables holds a value for each entry of Names.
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

// Gradient returns the value of the formula, and fills gradient with the derivative by each variable. It goes back
// through the steps with the chain rule, which is exact and costs the same for any number of variables.
func (f *Formula) Gradient(variables, gradient []float64) float64 {
	value := f.At(variables)
	clear(gradient)
	clear(f.adjoints)
	f.adjoints[len(f.adjoints)-1] = 1
	for i, s := range slices.Backward(f.steps) {
		adjoint := f.adjoints[i]
		switch {
		// A step that does not affect the result is skipped, even if its own derivative is infinite.
		case adjoint == 0:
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

// pass adds adjoint·slope to the adjoint of an argument. If the slope is 0 it adds nothing, even for an infinite
// adjoint. For example, (x/tau)^b is 0 at x = 0 for every tau, so its derivative by tau must be 0.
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

// Text returns the formula in a canonical form, which does not depend on the user's spacing, brackets or spelling.
// names holds the text to write for each entry of Names. Parsing the result gives the same steps again.
func (f *Formula) Text(names []string) string {
	texts := make([]string, len(f.steps))
	// operand returns the text of step i, in brackets if its operator binds less tightly than binding.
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
		case fn == power: // The power is the only operator that groups from the right.
			texts[i] = operand(s.a, fn.binding+1) + fn.name + operand(s.b, fn.binding)
		default:
			texts[i] = operand(s.a, fn.binding) + fn.name + operand(s.b, fn.binding+1)
		}
	}
	return texts[len(texts)-1]
}
