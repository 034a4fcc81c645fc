// Package physics owns the facts about a model. Other code asks the types of this package, and never branches on the
// kind of spin or of coupling. So each fact is written down once.
//
//   - A [Space] is a kind of spin. It knows its grids, their antipodes, and its [Bond].
//   - A [Law] is a distribution of the couplings. It draws them for sweeps, walkers and samples alike. It also knows
//     its bias, and whether it stands for ±J.
//   - A [Peak] describes the width of a marginal. It knows the resolution of a grid, and when a grid is too coarse.
//   - A [Moment] is the power of a perturbation that is averaged. It knows how far its root lies from the dAT line,
//     and on which side.
//   - [GlassTemperature] combines a space and a law into T_g, and [ZeroField] has the other closed forms.
//
// To add a spin or a law, write one file like space_xy.go or law_gaussian.go, and add the new type to [Spaces] or
// [Laws]. Specs, the schema and the reference take their choices from those two lists. extension_test.go adds a spin
// and a law in this way, and runs them through the kinds of stage.
//
// A closed form or a fitted constant may place a scan, but it never overrules a measurement. Give a fitted constant a
// name, and a comment that says how it was measured and for which models it holds.
//
// # Units and words
//
// Units are the paper's: a spin with m components has length √m, and the mean of J² is 1/B. B is the mean excess degree
// of the graph, which the code calls its branching. [Units] converts to other units.
//
// The strength of a coupling is its size, in units of the root mean square of all couplings. The bias of a law is its
// preference for positive couplings. A clock is a set of equally spaced directions in a plane. A grid has antipodes if
// the opposite of every point is on the grid too. The uniform solution is the paramagnet at H = 0, whose messages
// prefer no direction.
package physics

import "fmt"

// Refusal is the reason why a model or a grid cannot be simulated.
type Refusal struct {
	// Parameter is the name, in a spec, of the value that the user should change.
	Parameter string
	error
}

// Refuse returns a [Refusal] that blames the named parameter. Its message is formatted as by [fmt.Errorf].
func Refuse(parameter, format string, args ...any) error {
	return Refusal{Parameter: parameter, error: fmt.Errorf(format, args...)}
}

// Unwrap returns the error that has the message.
func (r Refusal) Unwrap() error { return r.error }
