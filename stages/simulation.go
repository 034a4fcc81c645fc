package stages

import (
	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/grids"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
	"github.com/datline/datline/stages/internal/model"
)

// simulation is a task's model, with its grid.
type simulation struct {
	model.Simulation
	grid *grids.Grid
}

// loadSimulation returns the model of a task, with the grid from the named table of its input.
func loadSimulation(t *pipeline.Task, gridTable string) (simulation, error) {
	s, err := model.SimulationAt(t.Coordinates)
	if err != nil {
		return simulation{}, err
	}
	g, err := loadGrid(t, gridTable, s.Dim)
	return simulation{Simulation: s, grid: g}, err
}

// newPopulation returns the model of a task as loadSimulation does, and a population whose messages are all uniform.
func newPopulation(t *pipeline.Task, gridTable string) (simulation, *solvers.Population, error) {
	s, err := loadSimulation(t, gridTable)
	if err != nil {
		return s, nil, err
	}
	population, err := solvers.NewPopulation(s.grid, s.Model, s.Size)
	return s, population, err
}

// fromStored wraps an estimator, so that it starts from the population that the task's input has stored. A checkpoint
// has its own messages, so a resumed task does not read the stored population.
type fromStored[Result any] struct {
	solvers.Estimator[Result]
	task       *pipeline.Task
	shape      artifacts.Matrix
	population *solvers.Population
}

// driveStored runs an estimator on the stored population.
func driveStored[Result any](
	t *pipeline.Task,
	s simulation,
	population *solvers.Population,
	e solvers.Estimator[Result],
) (Result, error) {
	return solvers.Drive(t, fromStored[Result]{Estimator: e, task: t, shape: s.Matrix(), population: population})
}

func (e fromStored[Result]) Start() error {
	f, err := e.task.Open(storedPopulation)
	if err != nil {
		return err
	}
	defer f.Close()
	if err := e.shape.Read(f, e.population.SetMessage); err != nil {
		return err
	}
	return e.Estimator.Start()
}

// warnOf records the warnings of an estimator.
func warnOf(t *pipeline.Task, warnings []string) {
	for _, text := range warnings {
		t.Warn("%s", text)
	}
}
