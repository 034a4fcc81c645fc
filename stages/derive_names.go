package stages

import (
	"fmt"
	"slices"
	"strings"

	"github.com/datline/datline/internal/suggest"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/derive"
	"github.com/datline/datline/stages/internal/formula"
)

// scope resolves the names in the formulas of a derive stage to columns.
type scope struct {
	*pipeline.Setting
	layouts []pipeline.Layout
	// defined has the new columns so far. used has the columns of the inputs that the formulas have named.
	defined, used []string
}

// define resolves the names in one formula, and makes its column available to the later formulas.
func (s *scope) define(w written) (derive.Definition, error) {
	d := derive.Definition{Name: w.name}
	if name, isError := strings.CutSuffix(w.name, "_err"); isError {
		of, err := s.find(formula.Name{Column: name})
		if err != nil {
			return d, w.raw.Errorf("%s would be the error of a column, and %v", w.name, err)
		}
		d.Name = of.Column
		d.Of = &of
	}
	var texts []string
	for _, name := range w.formula.Names {
		source, err := s.find(name)
		switch {
		case err != nil && isPi(name):
			texts = append(texts, piText)
		case err != nil:
			return d, w.raw.ErrorAt(name.Offset, "%s: %v", w.name, err)
		default:
			texts = append(texts, fmt.Sprint("v", len(d.Sources)))
			d.Sources = append(d.Sources, source)
		}
	}
	d.Formula = w.formula.Text(texts)
	s.defined = append(s.defined, d.Name, d.Name+"_err")
	return d, nil
}

// find returns the column that a name means. A new column comes first, and then the first input that has the name.
func (s *scope) find(name formula.Name) (derive.Source, error) {
	if name.Stage != "" {
		return s.findInStage(name)
	}
	if slices.Contains(s.defined, name.Column) {
		return derive.Source{Column: name.Column}, nil
	}
	var all []string
	for _, layout := range s.layouts {
		all = append(all, layout.Columns...)
	}
	all = col.SortedSet(all)
	found := col.Find(name.Column, all)
	if found < 0 {
		hint := suggest.Hint(name.Column, slices.Concat(s.defined, all))
		return derive.Source{}, fmt.Errorf("no input has a column %q; %s", name.Column, hint)
	}
	if slices.Contains(s.defined, all[found]) {
		return derive.Source{Column: all[found]}, nil
	}
	has := func(layout pipeline.Layout) bool { return slices.Contains(layout.Columns, all[found]) }
	return s.source(slices.IndexFunc(s.layouts, has), all[found])
}

// findInStage returns the column that a name of the form stage.column means.
func (s *scope) findInStage(name formula.Name) (derive.Source, error) {
	var stages []string
	for need := range s.Needs() {
		// A hyphen in a formula is a minus, so _ stands for a hyphen in the name of a stage.
		stages = append(stages, strings.ReplaceAll(s.Name(pipeline.Need(need+1)), "-", "_"))
	}
	input := suggest.Match(name.Stage, stages)
	if input < 0 {
		return derive.Source{}, fmt.Errorf("%q is not among this stage's needs; add it there, or %s",
			name.Stage, suggest.Hint(name.Stage, stages))
	}
	columns := s.layouts[input].Columns
	found := col.Find(name.Column, columns)
	if found < 0 {
		return derive.Source{}, fmt.Errorf("%s has no column %q; %s",
			name.Stage, name.Column, suggest.Hint(name.Column, columns))
	}
	return s.source(input, columns[found])
}

// source returns a column of an input, together with the column of its errors. Inputs count from 0 here.
func (s *scope) source(input int, column string) (derive.Source, error) {
	layout := s.layouts[input]
	source := derive.Source{Input: input + 1, Column: column}
	source.Errors = col.Named(column).ErrorsIn(layout.Columns).String()
	other := col.FindErrors(layout.Columns, column)
	if other >= 0 && !slices.Contains(layout.Columns, source.Errors) && !col.IsKnown(layout.Columns[other]) {
		s.Warn("the column %q is taken for the error of %s; if it is, rename it to %s, and if not, to another name",
			layout.Columns[other], column, source.Errors)
		source.Errors = layout.Columns[other]
	}
	for _, name := range []string{column, source.Errors} {
		if slices.Contains(layout.Text, name) {
			return source, fmt.Errorf("the column %q holds text, and numbers are needed", name)
		}
	}
	s.used = append(s.used, column)
	return source, col.CheckUnits(s.Setting, column, source.Errors)
}
