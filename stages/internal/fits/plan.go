package fits

import (
	"slices"
	"strings"

	"github.com/datline/datline/internal/suggest"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
)

// Shape is what a kind of fit reads and writes.
type Shape struct {
	// Y is fitted against X.
	X, Y col.Column
	// Variables are the columns that the law is a function of. The fit reads them exactly as they stand.
	Variables []col.Column
	// Consumed are the parameters that one fit runs across. Any other makes separate fits.
	Consumed []col.Column
	Tables   []pipeline.TableInfo
	// Ungrouped says that the planner has not split the inputs by their coordinates, so the fit must.
	Ungrouped bool
}

// Needs returns the inputs of a fit of this shape.
func (shape Shape) Needs(kinds ...string) pipeline.Needs {
	kinds = slices.Concat(kinds, UserKinds)
	return pipeline.Needs{Gather: pipeline.Groups, Kinds: kinds, Consumes: col.Names(shape.Consumed...)}
}

// Grouping is the parameters that every fit has.
type Grouping struct {
	By []string `spec:"by" since:"0.2.0"`
	// Blocks are the columns that a file set over its blocks of rows, and that are not datline's.
	Blocks []string `derived:"blocks" since:"0.2.0"`
	// Outcomes are results of the inputs that are named like parameters. They do not tell fits apart.
	Outcomes []string `derived:"outcomes" since:"0.3.0"`
}

// Docs describes them.
var Docs = map[string]string{
	"by": "further columns whose values make separate fits: " +
		"one of a table's own, or one such as population that the fit would run across",
}

// BesideKinds are the inputs of a fit that are not its data.
var BesideKinds = []string{"zero_field"}

// DataLayouts returns the main tables of the stages that a fit takes its points from.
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
	if layouts == nil { // Alone, they are the data.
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
	// fromRows are the columns that can differ within the task, as its coordinates cannot.
	var columns, fromRows, blocks, outcomes []string
	for _, layout := range layouts {
		if err := shape.check(layout); err != nil {
			return err
		}
		for _, name := range col.PlainNames(layout.Columns) {
			columns = append(columns, name)
			if shape.Ungrouped || !slices.Contains(layout.Coordinates, name) {
				fromRows = append(fromRows, name)
			}
		}
		blocks = append(blocks, layout.Parameters...)
		outcomes = append(outcomes, layout.Outcomes...)
		if shape.Ungrouped {
			blocks = append(blocks, layout.Coordinates...)
		}
	}
	g.Outcomes = col.SortedSet(outcomes)
	if err := g.resolveBy(shape, col.SortedSet(columns)); err != nil {
		return err
	}
	g.Blocks = slices.DeleteFunc(col.SortedSet(blocks), func(name string) bool {
		consumed := slices.Contains(shape.Consumed, col.Named(name))
		stated := col.IsParameter(name) || slices.Contains(g.By, name)
		return consumed || stated || shape.uses(name) || isBookkeeping(name)
	})
	if err := g.separateSharedRuns(s); err != nil {
		return err
	}

	s.UseColumns(g.By...)
	keep := g.Kept(fromRows, shape)
	parameters := slices.Concat(g.By, g.Blocks)
	if shape.Ungrouped {
		parameters = keep
	}
	for _, table := range shape.Tables {
		s.Promise(table.Name, pipeline.Layout{
			Columns:    withKept(keep, table.Columns),
			Parameters: parameters,
			Text:       col.Names(col.Status, col.Note),
		})
	}
	return nil
}

// uses reports whether a name is that of one of the fit's variables or results.
func (shape Shape) uses(name string) bool {
	return col.Named(name) == shape.X || col.Named(name) == shape.Y || slices.Contains(shape.Tables[0].Columns, name)
}

// bookkeeping are the labels that say how a block of rows came about, and not what it is for.
var bookkeeping = strings.Fields("seed run job id pid sample realization date time host node file")

func isBookkeeping(name string) bool { return slices.Contains(bookkeeping, strings.ToLower(name)) }

// check refuses an input without the fit's variables, or with words in their place.
func (shape Shape) check(layout pipeline.Layout) error {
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
	return nil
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

// separateSharedRuns keeps two results of the same runs from counting as two measurements.
func (g *Grouping) separateSharedRuns(s *pipeline.Setting) error {
	if _, _, shared := s.SharedRuns(g.By...); !shared {
		return nil
	}
	// A line and a parabola through the same scans are two analyses, and each gets its fit.
	g.By = col.SortedSet(append(slices.Clone(g.By), col.Fit.String()))
	if first, second, shared := s.SharedRuns(g.By...); shared {
		return pipeline.Invalid("needs", "needs: %s and %s come from the same runs, which would count twice; "+
			"keep one with where, or fit them in stages of their own", first, second)
	}
	return nil
}

// Kept returns the columns in which the rows of one fit agree.
func (g *Grouping) Kept(columns []string, shape Shape) []string {
	excluded := slices.Concat(col.Names(shape.Consumed...), col.Names(shape.Y), g.Outcomes)
	keep := col.ParametersAmong(columns, excluded...)
	return withKept(keep, slices.Concat(g.By, g.Blocks))
}

// withKept puts the kept columns before a table's own.
func withKept(keep, own []string) []string {
	rest := slices.DeleteFunc(slices.Clone(own), func(name string) bool { return slices.Contains(keep, name) })
	return slices.Concat(keep, rest)
}
