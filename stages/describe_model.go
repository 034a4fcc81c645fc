package stages

import (
	"fmt"
	"slices"

	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/model"
	"github.com/datline/datline/stages/internal/rows"
)

const hamiltonian = `ℋ = $-\sum_{(ij)} J_{ij} \boldsymbol{s}_i\cdot\boldsymbol{s}_j - ` +
	`\sum_i \boldsymbol{H}_i\cdot\boldsymbol{s}_i$, where the first sum runs over the edges of the graph. ` +
	"The graph, the couplings and the fields are quenched."

// model states the model of a task. It says nothing for a kind that only inherits its model. all has every task of the
// stage.
func (d *describer) model(kind string, task rows.Row, all []rows.Row) {
	switch kind {
	case "equilibrate":
		d.spins(task, true)
		d.graph(task)
		d.couplings(task)
		d.field(task, all)
	case "instance":
		d.graph(task)
		d.couplings(task)
		if task.Text(col.Coupling) == fromFile {
			return // The stage that solves the instance says in which units the file is read.
		}
	case "propagate":
		d.spins(task, true)
		d.field(task, all)
	case "zero_field":
		d.spins(task, !task.Value(col.Points).IsNull())
		d.graph(task)
		d.couplings(task)
		d.say(ofField, noField, task)
	case "fully_connected":
		d.spins(task, false)
		d.say(ofGraph, `Every spin is coupled to every other, which is the limit $Z\to\infty$.`, task)
		d.say(ofCouplings, "The couplings have the mean 0. In that limit only their variance matters.", task)
		d.fieldLaw(task)
	default:
		return
	}
	d.say(ofEnergy, hamiltonian, task)
	d.units(kind, task)
}

// spins states the kind of spin. For continuous spins on a grid, it also states the size of the grid.
func (d *describer) spins(task rows.Row, onGrid bool) {
	space := model.SpaceOf(task)
	d.say(ofSpins, space.Describe(), task)
	if onGrid && space.States() == 0 {
		text := fmt.Sprintf("For $m$ = %d, a grid of $N_p$ = %%s directions stands for all directions.", space.Dim())
		d.say(ofSpins, text, task, col.Points)
	}
}

func (d *describer) graph(task rows.Row) {
	text, columns := "", []col.Column{col.Z}
	switch task.Text(col.Graph) {
	case fromFile:
		d.say(ofGraph, "A given graph of %s spins, which a file or a table lists.", task, col.Spins)
		return
	case "poisson":
		text = "An Erdős–Rényi graph with the mean degree $Z$ = %s. Its mean excess degree is $B = Z$."
	case "custom":
		text = "A random graph with the mean degree $Z$ = %s. Its degrees, each followed by its share, are %s."
		columns = append(columns, col.Degrees)
	default:
		text = "A random regular graph of degree $Z$ = %s. Its excess degree is $B = Z - 1$."
	}
	if task.Value(col.Spins).IsNull() {
		d.say(ofGraph, text+" It is infinitely large.", task, columns...)
	} else {
		d.say(ofGraph, text+" Each sample has %s spins.", task, append(columns, col.Spins)...)
	}
}

func (d *describer) couplings(task rows.Row) {
	law := model.LawOf(task)
	switch {
	case task.Text(col.Coupling) == fromFile:
		d.say(ofCouplings, "The couplings $J_{ij}$ are given with the graph, and are not rescaled.", task)
	case law.Bias() != 0:
		bias := col.Named(law.BiasParameter())
		d.say(ofCouplings, fmt.Sprintf("%s Here %s = %%s.", law.Describe(), laterSymbols[bias]), task, bias)
	case task.Value(col.Coupling).IsNull(): // The closed form is the same for all couplings of one size.
		d.say(ofCouplings, "Every coupling has the size $J$. The signs do not enter $T_g$.", task)
	case law.StandsForRandomSigns() && task.Text(col.Graph) != fromFile:
		d.say(ofCouplings, law.Describe()+" The long loops of a random graph frustrate it. That is equivalent to "+
			"random signs if the field is isotropic, and if every direction of a spin has its opposite.", task)
	default:
		d.say(ofCouplings, law.Describe(), task)
	}
}

const noField = "There is no field: $H$ = 0."

// field states the distribution of the field. If every task of the stage has H = 0, it states that there is no field.
func (d *describer) field(task rows.Row, all []rows.Row) {
	inField := func(r rows.Row) bool { return r.Or(col.H, 0) > 0 }
	switch {
	case inField(task) && task.Text(col.Field) == fromFile:
		d.say(ofField, `The fields $\boldsymbol{H}_i$ are given with the graph, and are multiplied by $H$.`, task)
	case inField(task):
		d.fieldLaw(task)
	case task == all[0] && !slices.ContainsFunc(all, inField):
		d.say(ofField, noField, task)
	}
}

func (d *describer) fieldLaw(task rows.Row) {
	text := `Each field $\boldsymbol{H}_i$ has the length $H$, and its own random direction.`
	switch law := model.FieldOf(task); {
	case law == solvers.Uniform:
		text = `The field is uniform: every $\boldsymbol{H}_i$ is the same vector, of length $H$.`
	case law == solvers.Gaussian:
		text = `Each component of each field $\boldsymbol{H}_i$ is Gaussian, with the mean 0 and the variance $H^2$.`
	case model.SpaceOf(task).Dim() == 1:
		text = "Each field $H_i$ is $+H$ or $-H$, with equal probability."
	}
	d.say(ofField, text, task)
}

func (d *describer) units(kind string, task rows.Row) {
	const isRootMeanSquare = " $J$ is the root mean square of the couplings."
	text := `The paper’s units: spins have the length $\sqrt{m}$.`
	couplings := ` $J = 1/\sqrt{B}$, where $B$ is the mean excess degree.`
	if model.UnitsOf(task) == model.Natural {
		text, couplings = "Natural units: spins have the length 1.", " $J$ = 1."
	}
	switch {
	case kind == "fully_connected":
		text += " The squares of the couplings of a spin add up to 1."
	case task.Text(col.Coupling) != fromFile:
		text += isRootMeanSquare + couplings
	}
	d.say(ofUnits, text+" Boltzmann’s constant is 1.", task)
}
