// Package physics owns the facts about a model. Everything else asks it, and does not branch on the
// kind of spin or of coupling.
//
//   - A [Space] is a kind of spin. It knows its grids, their symmetries, the eigenvalue of a bond,
//     and when a grid is too coarse.
//   - A [Law] is a distribution of the couplings. It draws them for sweeps, walkers and samples alike.
//   - [GlassTemperature] combines a space and a law into T_g, and [ZeroField] has the other closed forms.
//
// To add a spin or a law, write one file like space_xy.go or law_gaussian.go, and add it to [Spaces]
// or [Laws]. Specs, the schema and the reference take their choices from those two lists.
//
// Units are the paper's: a spin with m components has length √m, and the mean of J² is 1/B, where B
// is the mean excess degree of the graph. [Units] converts them.
package physics

import "fmt"

// Refusal is the reason why a model or a grid cannot be simulated.
type Refusal struct {
	// Parameter is the name, in a spec, of the value that the user should change.
	Parameter string
	error
}

// Refuse returns a [Refusal].
func Refuse(parameter, format string, args ...any) error {
	return Refusal{Parameter: parameter, error: fmt.Errorf(format, args...)}
}

func (r Refusal) Unwrap() error { return r.error }
