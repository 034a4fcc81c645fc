package stages

import (
	"fmt"

	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/stages/internal/scan"
)

// notTheLine says what the root of a moment other than the second is.
func notTheLine(k physics.Moment, over scan.Variable) string {
	return fmt.Sprintf("with moment %v, %v is not the dAT line: it is where that moment of the perturbation "+
		"stops growing, which is %s on the line", k, scan.Critical(over), boundOf(k))
}

// boundOf says how the root of a moment other than the second bounds the dAT line.
func boundOf(k physics.Moment) string {
	if k < physics.Second {
		return "an upper bound"
	}
	return "a lower bound"
}
