package fits

import (
	"cmp"
	"slices"

	"github.com/datline/datline/internal/suggest"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
)

// Shape describes what a kind of fit reads and writes.
type Shape struct {
	// Y is fitted against X.
	X, Y col.Column
	// Variables are the columns that the law depends on. The fit reads their values exactly, and does not merge values
	// that differ only by rounding.
	Variables []col.Column
	// Consumed are the parameters that one fit runs across. Every other parameter makes a separate fit for each of its
	// values.
	Consumed []col.Column
	// Tables describes the tables that the fit writes. The main table comes first.
	Tables []pipeline.TableInfo
	// Ungrouped says that the planner has not split the inputs by their coordinates, so the fit must.
	Ungrouped bool
}

// Needs tells the planner how to gather the inputs of a fit with this shape. The fit accepts the given kinds and
// [UserKinds].
func (shape Shape) Needs(kinds ...string) pipeline.Needs {
	kinds = slices.Concat(kinds, UserKinds)
	// The precision of a simulation is an [Effort] too, but a user's column named precision is not. So only the planner
	// is told to consume it, and it is not in that list.
	consumed := append(col.Names(shape.Consumed...), col.Precision.String())
	return pipeline.Needs{Gather: pipeline.Groups, Kinds: kinds, Consumes: consumed}
}

// Grouping holds the parameters that every kind of fit has. They decide which rows are fitted together. The spec sets
// By, and [Grouping.Plan] derives the other fields.
type Grouping struct {
	// By lists further columns whose values make separate fits.
	By []string `spec:"by" since:"0.2.0"`
	// Blocks lists the user's own columns that make separate fits. They are settings above the blocks of rows in a
	// file, such as "# L = 8", and columns whose role is parameter.
	Blocks []string `derived:"blocks" since:"0.2.0"`
	// Outcomes lists columns of the inputs that are named like parameters, but make no separate fits. They are results,
	// or they follow from the other parameters.
	Outcomes []string `derived:"outcomes" key:"inferred" since:"0.3.0"`
	// Stated lists the columns to which the spec has given the role parameter.
	Stated []string `derived:"stated" key:"inferred" since:"0.3.0"`
	// Unstated lists the columns that may be parameters, because nobody has stated their role.
	Unstated []string `derived:"unstated" key:"inferred" since:"0.3.0"`
}

// Docs describes the parameters of [Grouping], for the reference and the schema.
var Docs = map[string]string{
	"by": "Further columns whose values get separate fits. Name a column of your own table, " +
		"or a parameter such as population that one fit would otherwise run across.",
}

// BesideKinds lists the kinds of input that give a fit further information, such as T_g, and not its points.
var BesideKinds = []string{"zero_field"}

// DataLayouts returns the layouts of the main tables from which a fit takes its points.
func DataLayouts(s *pipeline.Setting) (layouts []pipeline.Layout, err error) {
	var beside []pipeline.Layout
	for need := pipeline.Need(1); int(need) <= s.Needs(); need++ {
		layout, err := s.Layout(need, pipeline.Main)
		if err != nil {
			return nil, err
		}
		if slices.Contains(BesideKinds, s.Kind(need)) {
			beside = append(beside, layout)
		} else {
			layouts = append(layouts, layout)
		}
	}
	if layouts == nil { // If a fit has only inputs of BesideKinds, those inputs are its data.
		return beside, nil
	}
	return layouts, nil
}

// Plan checks that a fit will find what it reads, and tells the planner the columns of its tables.
func (g *Grouping) Plan(s *pipeline.Setting, shape Shape) error {
	layouts, err := DataLayouts(s)
	if err != nil {
		return err
	}
	// fromRows lists the columns whose values can differ within one task. The task's coordinates cannot.
	var columns, fromRows []string
	for _, layout := range layouts {
		if err := shape.check(s, layout); err != nil {
			return err
		}
		for _, name := range col.PlainNames(layout.Columns) {
			columns = append(columns, name)
			if shape.Ungrouped || !slices.Contains(layout.Coordinates, name) {
				fromRows = append(fromRows, name)
			}
		}
	}
	if err := g.resolveBy(shape, col.SortedSet(columns)); err != nil {
		return err
	}
	g.resolveRoles(layouts, shape)
	g.resolveChosen(s, shape)
	if err := g.separateSharedRuns(s); err != nil {
		return err
	}
	DoubtPrograms(s)

	s.UseColumns(g.By...)
	s.UseSources()
	keep := g.Kept(fromRows, shape)
	parameters := slices.Concat(g.By, g.Blocks)
	if shape.Ungrouped {
		parameters = keep
	}
	adopted := slices.DeleteFunc(col.StatedIn(layouts...), func(name string) bool {
		return !slices.Contains(parameters, name)
	})
	for _, table := range shape.Tables {
		s.Promise(table.Name, pipeline.Layout{
			Columns:    withKept(keep, table.Columns),
			Parameters: parameters,
			Adopted:    adopted,
			Text:       col.Names(col.Status, col.Note),
			Roles:      g.rolesIn(table),
		})
	}
	return nil
}

// uses reports whether the fit has a variable or a result of the given name.
func (shape Shape) uses(name string) bool {
	return col.Named(name) == shape.X || col.Named(name) == shape.Y || slices.Contains(shape.Tables[0].Columns, name)
}

// check refuses an input that lacks the column X or Y, or has text in X, Y or the errors of Y. It also checks the units
// of the errors.
func (shape Shape) check(s *pipeline.Setting, layout pipeline.Layout) error {
	columns := col.PlainNames(layout.Columns)
	places := []int{col.FindErrors(columns, shape.Y.String())}
	for _, name := range col.Names(shape.X, shape.Y) {
		if !slices.Contains(columns, name) {
			return pipeline.Invalid("needs", "needs: the fit reads the column %q, which this input lacks (%s); "+
				"a root gives H_c with over: H, and a table's columns can be changed with rename",
				name, suggest.Hint(name, columns))
		}
		places = append(places, slices.Index(columns, name))
	}
	for _, i := range places {
		if i >= 0 && slices.Contains(layout.Text, layout.Columns[i]) {
			return pipeline.Invalid(
				"needs",
				"needs: the fit reads the column %q, which holds text and not numbers; "+
					"write its cells as in 0.25 or 0.25(1)",
				layout.Columns[i],
			)
		}
	}
	if err := shape.checkUnits(s, layout.Columns, places[0]); err != nil {
		return pipeline.Invalid("needs", "needs: %w", err)
	}
	return nil
}

// checkUnits checks that Y and the variables have the same units as their errors. weights is the index of the column
// with the errors of Y, or −1.
func (shape Shape) checkUnits(s *pipeline.Setting, columns []string, weights int) (err error) {
	plain := col.PlainNames(columns)
	full := func(c col.Column) string { return columns[slices.Index(plain, c.String())] }
	if weights >= 0 {
		err = col.CheckUnits(s, full(shape.Y), columns[weights])
	}
	for _, c := range shape.Variables {
		err = cmp.Or(err, col.CheckStatedUnits(s, full(c), columns))
	}
	return err
}

func (g *Grouping) resolveBy(shape Shape, columns []string) error {
	by := slices.Clone(g.By)
	for i := range by {
		if err := col.Match("by", &by[i], columns); err != nil {
			return err
		}
		if shape.uses(by[i]) {
			return pipeline.Invalid(
				"by",
				"by: %s is a variable of the fit, or one of its results, so it cannot also tell fits apart",
				by[i],
			)
		}
	}
	g.By = col.SortedSet(by)
	return nil
}

// tracingKinds lists the kinds that store the sources of their rows, so that a fit can allow for what those rows share.
var tracingKinds = []string{"derive", "fit"}

// separateSharedRuns keeps two results of the same runs from counting as two measurements. If the results differ in the
// column fit, each gets its own fit. Otherwise the inputs are refused, unless they store their sources.
func (g *Grouping) separateSharedRuns(s *pipeline.Setting) error {
	if _, _, shared := s.SharedRuns(g.By...); !shared {
		return nil
	}
	// A line and a parabola through the same scans are two analyses, and each gets its fit.
	apart := col.SortedSet(append(slices.Clone(g.By), col.Fit.String()))
	first, second, shared := s.SharedRuns(apart...)
	if !shared {
		g.By = apart
		return nil
	}
	for need := pipeline.Need(1); int(need) <= s.Needs(); need++ {
		if kind := s.Kind(need); !slices.Contains(tracingKinds, kind) && !slices.Contains(BesideKinds, kind) {
			return pipeline.Invalid("needs", "needs: %s and %s come from the same runs, which would count twice; "+
				"keep one with where, or fit them in stages of their own", first, second)
		}
	}
	return nil
}

// DoubtPrograms warns if a stage combines a program's results with the measurements that the program has read.
func DoubtPrograms(s *pipeline.Setting) {
	hasErrors := func(layout pipeline.Layout) bool {
		errors, _ := col.ErrorColumns(layout.Columns)
		return slices.ContainsFunc(errors, func(place int) bool { return place >= 0 })
	}
	if program, shared, found := s.BehindProgram(hasErrors); found {
		s.Warn("the program of %s has read what comes from %s, and its table holds no covariance with that; "+
			"the two are taken as independent, so the same runs may count twice", program, shared)
	}
}

// Kept returns the columns in which the rows of one fit agree: the parameters that the fit does not consume, and the
// columns in By and Blocks.
func (g *Grouping) Kept(columns []string, shape Shape) []string {
	excluded := slices.Concat(col.Names(shape.Consumed...), col.Names(shape.Y), g.Outcomes)
	keep := col.ParametersAmong(columns, excluded...)
	return withKept(keep, slices.Concat(g.By, g.Blocks))
}

// withKept returns the kept columns, followed by the table's own columns. No column is listed twice.
func withKept(keep, own []string) []string {
	rest := slices.DeleteFunc(slices.Clone(own), func(name string) bool { return slices.Contains(keep, name) })
	return slices.Concat(keep, rest)
}
