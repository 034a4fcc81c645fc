package stages

import (
	"context"

	"github.com/datline/datline/internal/units"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/model"
)

// At H = 0 and in a uniform field, a population that starts uniform keeps the symmetry of the model. That start is
// right for log λ. But where the symmetric solution is unstable, the true thermodynamics belongs to the solution that
// breaks the symmetry. This file warns of such results. At H = 0 the closed form for T_g decides, while planning. In a
// uniform field or a ferromagnet there is no closed form, so a short run of the chain decides.

// breakSymmetry is the advice at the end of every warning about an unstable symmetric start.
const breakSymmetry = "give its equilibrate stage start: random, and keep the present start for lyapunov"

// warnAtZeroField warns if a population at H = 0 starts as the paramagnet, at a T where the paramagnet is unstable. It
// runs whenever a spec is planned, so it also covers results that are in the store already.
func warnAtZeroField(s model.Simulation, setting *pipeline.Setting) {
	if !s.StartsAsParamagnet() {
		return
	}
	name, highest := col.Tg, s.GridTemperature()
	advice := breakSymmetry
	if s.Magnetizes() {
		name, highest = col.TFerro, s.FerroTemperature()
		advice = "give its equilibrate stage start: magnetized"
	}
	if s.T < highest {
		setting.Warn("the rows at H = 0 below %v = %.4g are wrong: the population starts as the paramagnet, "+
			"which is unstable there; %s", name, highest*s.Units.Energy, advice)
	}
}

// symmetryCheck is the short run that tests the symmetric solution. It is as long as a run of a pilot. It has a
// population of its own, since rounding may have partly broken the symmetry of the stored population.
var symmetryCheck = solvers.Measurement{
	Method:        solvers.AlongChain{},
	Population:    smallestPilot,
	Equilibration: plainSteps,
	Discard:       pilotDiscard,
	Steps:         chainMeasured,
}

// checkSymmetry warns unless the symmetric solution is clearly stable.
func (s simulation) checkSymmetry(ctx context.Context, t *pipeline.Task) error {
	how := symmetryCheck
	how.Start = s.Start
	how.Seed = t.Seed
	how.Cores = t.Cores()
	found, err := solvers.LogLambda(ctx, s.grid, s.Model, how)
	if found.Vanished {
		return nil
	} else if err != nil {
		return err
	}
	const sigmas = 2
	if growth := found.LogLambda; growth.Value > -sigmas*growth.Err {
		axis := "the field"
		if s.H == 0 {
			axis = "its magnetization"
		}
		t.Warn("the results may be wrong: the population starts symmetric about %s, and with log λ = %s "+
			"that solution is not stable; %s", axis, units.Measured(growth.Value, growth.Err), breakSymmetry)
	}
	return nil
}

// uncheckedSymmetry returns a warning for a result of release 0.2.0, which did not run checkSymmetry. A field only
// lowers the temperature of the instability, so for a result above T_g it returns "".
func uncheckedSymmetry(s model.Simulation) string {
	if !s.StartsAboutAxis() || s.T >= s.GridTemperature() {
		return ""
	}
	return "the results are wrong if this point is below the Gabay–Toulouse line: the population starts " +
		"symmetric about the field, and datline 0.2.0 did not check that this solution is stable; " + breakSymmetry
}
