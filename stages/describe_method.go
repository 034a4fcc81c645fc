package stages

import (
	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
)

// These are the papers to cite. Each text begins with what the paper is cited for.
const (
	thePaper = "The method, and “the paper” on this page: L. M. Del Bono, F. Nicoletti and F. Ricci-Tersenghi, " +
		"“Analytical solution to Heisenberg spin glass models on sparse random graphs and their " +
		"de Almeida–Thouless line”, arXiv:2406.16836."
	mezardParisi = "Population dynamics: M. Mézard and G. Parisi, “The Bethe lattice spin glass revisited”, " +
		"Eur. Phys. J. B 20, 217 (2001)."
	cloning = "Cloning, for the chain: C. Giardinà, J. Kurchan and L. Peliti, “Direct evaluation of " +
		"large-deviation functions”, Phys. Rev. Lett. 96, 120603 (2006)."
	almeidaThouless = "The fully connected line of Ising spins: J. R. L. de Almeida and D. J. Thouless, " +
		"J. Phys. A 11, 983 (1978)."
	sharmaYoung = "The fully connected line of vector spins: A. Sharma and A. P. Young, Phys. Rev. E 81, 061115 (2010)."
)

// analyses describes the method of each kind whose method does not depend on its parameters.
var analyses = map[string]string{
	"observables": "The energy, the overlap and Bethe’s free energy are averages over the population. They belong to " +
		"the replica-symmetric solution, also where that solution is unstable.",
	"zero_field": `$T_g$ is the closed form $B\langle f^2\rangle = 1$, where $f$ is the mean cosine across a bond.`,
	"fit_onset":  "Near $T_g$, the line is fitted with a power of $T_g - T$.",
	"fit_zero_temperature": "The line is extrapolated to $T$ = 0 with the law $H_c(T) = H_c(0) - A T^a$, " +
		"in the paper’s two steps.",
	"fit_grid_limit":   "$H_c$ is extrapolated to an infinitely fine grid.",
	"fit_first_moment": "$H_c(0)$ is the limit of the first moment’s root, by a polynomial in $T$.",
	"fit":              "A formula is fitted by least squares. Any errors of the rows weight the fit.",
}

// method states how a task was computed.
func (d *describer) method(kind string, task rows.Row) {
	switch kind {
	case "equilibrate":
		d.equilibration(task)
	case "lyapunov":
		d.stability(task)
	case "root":
		d.root(task)
	case "propagate":
		d.cite(thePaper)
		d.say(ofMethod, "Belief propagation solves the cavity equations on each sample.", task)
	case "fully_connected":
		d.say(ofMethod, "The line of the fully connected model is found by quadrature.", task)
		d.cite(thePaper)
		if model.SpaceOf(task).Dim() > 1 {
			d.cite(sharmaYoung)
		} else {
			d.cite(almeidaThouless)
		}
	case "zero_field", "fit_onset", "fit_zero_temperature", "fit_grid_limit":
		d.cite(thePaper)
	case "table":
		d.say(ofOwnData, "Some numbers are read from a file. Nothing above describes their model or their units.", task)
	case "command":
		d.say(ofOwnData, "Some results come from a program of the spec’s author. Nothing above describes them.", task)
	}
	if text := analyses[kind]; text != "" {
		d.say(ofMethod, text, task)
	}
}

func (d *describer) equilibration(task rows.Row) {
	d.cite(thePaper)
	d.cite(mezardParisi)
	d.say(ofMethod, "The replica-symmetric cavity equations are solved by population dynamics, with %s messages.",
		task, col.Population)
	if task.Text(col.Ansatz) == "quartic" {
		d.say(ofMethod, "The quartic ansatz approximates each message by the paper’s expansion in $1/Z$.", task)
	}
	if task.Or(col.T, 0) == 0 {
		d.say(ofMethod, "At $T$ = 0 the equations take their max-sum form.", task)
	}
}

// estimators says how each method of lyapunov measures the growth of a perturbation.
var estimators = map[string]string{
	"linearized":     "with the linearized cavity equations",
	"chain":          "along one chain of the tree, which is sampled by cloning",
	"asc":            "from two populations that are held close (the paper’s Asymmetric Stability Checking)",
	"two_population": "from two populations that move apart freely",
}

func (d *describer) stability(task rows.Row) {
	method := task.Text(col.Method)
	if method == "chain" {
		d.cite(cloning)
	}
	measured := `The growth rate log $\lambda$ of a small perturbation is measured ` + estimators[method] + "."
	magnetizes := model.PerturbationOf(task) == model.UniformPerturbation
	// Only a continuous spin can turn a little away from the field.
	transverse := model.FieldOf(task) == solvers.Uniform && model.SpaceOf(task).States() == 0 && task.Or(col.H, 0) > 0
	switch {
	case magnetizes:
		d.say(ofMethod, `The growth rate log $\lambda$ of the mean response to a uniform field is measured. `+
			"It is 0 where the solution without a net magnetization becomes unstable.", task)
	case model.MomentOf(task) != physics.Second:
		d.say(ofMethod, measured+" It is for the moment $k$ = %s of the perturbation’s norm, and so it only bounds "+
			"the de Almeida–Thouless line, which has $k$ = 2.", task, col.Moment)
	case transverse:
		d.say(ofMethod, measured+" In a uniform field it is 0 on the Gabay–Toulouse line, where the transverse "+
			"components freeze.", task)
	default:
		d.say(ofMethod, measured+" It is 0 on the de Almeida–Thouless line, and positive where the replica-symmetric "+
			"solution is unstable.", task)
	}
}

func (d *describer) root(task rows.Row) {
	const fitted = `A critical value is the zero of log $\lambda$. It comes from a %s fit, unless its status says ` +
		"otherwise."
	if task.Or(col.TargetError, 0) > 0 {
		d.say(ofMethod, fitted+" Runs are added towards a target error of %s.", task, col.Fit, col.TargetError)
	} else {
		d.say(ofMethod, fitted, task, col.Fit)
	}
}
