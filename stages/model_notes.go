package stages

import (
	"fmt"

	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/model"
)

// This file has the notes and warnings about discrete spins that several kinds share.

// noteUnits reminds the user of discrete spins that the results are in the paper's units. The literature on discrete
// spins uses natural units.
func noteUnits(s *pipeline.Setting, space physics.Space, units model.Units) {
	if space.States() > 0 && units == model.Paper {
		s.Note("T and H are in the paper's units, in which the mean of J² is 1/B; " +
			"for unit spins and a mean J² of 1, add units: natural")
	}
}

// noteEntropy says how the entropy of discrete spins is counted.
func noteEntropy(s *pipeline.Setting, space physics.Space) {
	if space.States() > 0 {
		s.Note("a free spin has entropy 0 here; to count the n states of a spin, add log n to the entropy, " +
			"and subtract T·log n from the free energy")
	}
}

// noteThreeStates notes that a clock of 3 magnetizes by a jump. That clock is the Potts model, whose magnetization has
// a cubic invariant. Call it only for biased couplings.
func noteThreeStates(s *pipeline.Setting, space physics.Space) {
	if space.States() == 3 {
		s.Note("a clock of 3 becomes a ferromagnet by a jump, before the paramagnet is unstable; to find that " +
			"transition, compare the free energies of start: magnetized and start: uniform")
	}
}

func oddClockWarning(states int) string {
	return fmt.Sprintf("no state of a clock of %d lies opposite another, so a constant J < 0 is not equivalent "+
		"to ±J; for the spin glass, use coupling: plus_minus", states)
}
