package stages

import (
	"context"
	"slices"
	"strings"

	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/derive"
	"github.com/datline/datline/stages/internal/fits"
	"github.com/datline/datline/stages/internal/formula"
	"github.com/datline/datline/stages/internal/sources"
)

type deriveParams struct {
	Columns pipeline.Raw `spec:"columns" key:"-" shape:"map"`
	On      []string     `spec:"on" key:"-"`
	// Inputs and Definitions stand for On and Columns in the key. They have one canonical spelling, and no names of
	// stages.
	Inputs      []derive.Input      `derived:"inputs"`
	Definitions []derive.Definition `derived:"definitions"`
	// Unstated has, for each input, the shared columns whose role nobody has stated. A join uses them as keys if they
	// tell rows apart.
	Unstated [][]string `derived:"unstated" key:"inferred" since:"0.3.0"`
}

var deriveDocs = docs{
	"columns": "A formula for each new column, as in {t: 1 - T/T_g}. A formula may use the columns of the inputs, " +
		"and the new columns before it. A formula named y_err sets the error of the column y.",
	"on": "The columns in which rows of different inputs must agree to be joined. The default is the parameters and " +
		"labels that the inputs share, and any column of your own that is needed to tell rows apart.",
}

// mostDefinitions is the largest number of new columns in one stage.
const mostDefinitions = 100

func deriveKind() pipeline.Kind[deriveParams] {
	return pipeline.Kind[deriveParams]{
		Info: pipeline.Info{
			Name: "derive",
			Summary: "Computes new columns from formulas, and propagates the errors. If there are several stages " +
				"under needs, it first joins their tables row by row.",
			Revision: 2,
			Needs:    pipeline.Needs{Gather: pipeline.All},
			Tables: []pipeline.TableInfo{{
				Name:    pipeline.Main,
				Summary: "The columns of the inputs, and the new columns. Each new column y has its error in y_err.",
			}},
			Docs: deriveDocs,
		},
		Resolve: resolveDerive,
		Run:     runDerive,
	}
}

// written is an entry under columns, as the spec has written it.
type written struct {
	name    string
	raw     pipeline.Raw
	formula *formula.Formula
}

func (p *deriveParams) parse() (all []written, err error) {
	if !p.Columns.Given() {
		return nil, nil // The stage only joins its inputs.
	}
	entries, err := p.Columns.Entries()
	if err != nil {
		return nil, err
	}
	if len(entries) > mostDefinitions {
		return nil, p.Columns.Errorf("columns: a stage makes at most %d; split it", mostDefinitions)
	}
	for _, e := range entries {
		w := written{raw: e.Value}
		w.name, err = newName("columns", e.Key)
		if err != nil {
			return nil, err
		}
		w.formula, err = parseFormula(w.name, e.Value)
		if err != nil {
			return nil, err
		}
		all = append(all, w)
	}
	return all, nil
}

func resolveDerive(p *deriveParams, s *pipeline.Setting) error {
	formulas, err := p.parse()
	if err != nil {
		return err
	}
	layouts, err := mainLayouts(s)
	if err != nil {
		return err
	}
	for _, c := range col.Added {
		layouts = yielding(layouts, c)
	}
	names := scope{Setting: s, layouts: layouts}
	p.Definitions = nil
	for _, w := range formulas {
		d, err := names.define(w)
		if err != nil {
			return err
		}
		p.Definitions = append(p.Definitions, d)
	}
	on, err := p.resolveOn(layouts)
	if err != nil {
		return err
	}
	used := slices.Concat(names.used, on)
	if slices.Contains(col.StatedIn(layouts...), col.Units.String()) {
		used = append(used, col.Units.String()) // An input in the paper's units then needs the column too.
	}
	s.UseColumns(stillImplied(layouts, used)...)
	s.UseAnnex()
	s.UseSources()
	fits.DoubtPrograms(s)
	layouts = withoutImplied(layouts, used)
	p.Inputs = derive.PlanJoin(layouts, on)
	p.Unstated = nil
	if on == nil {
		p.Unstated = derive.Unstated(layouts)
	}
	if names := col.SortedSet(slices.Concat(p.Unstated...)); names != nil {
		const most = 6
		if len(names) > most {
			names = append(names[:most-1], "each other shared column")
		}
		s.Note("a join takes " + strings.Join(names, ", ") + " for a key where that tells rows apart; " +
			"to decide it yourself, state roles in the table's stage, or name the keys under on")
	}
	s.Promise(pipeline.Main, derive.Layout(layouts, p.Definitions))
	return nil
}

// resolveOn returns the keys that the parameter on names, spelt as the first input spells them.
func (p *deriveParams) resolveOn(layouts []pipeline.Layout) ([]string, error) {
	on := slices.Clone(p.On)
	for i := range on {
		if err := col.Match("on", &on[i], layouts[0].Columns); err != nil {
			return nil, err
		}
		has := func(layout pipeline.Layout) bool { return slices.Contains(layout.Columns, on[i]) }
		if !slices.ContainsFunc(layouts[1:], has) {
			return nil, pipeline.Invalid("on", "on: only the first input has the column %q", on[i])
		}
	}
	statesUnits := slices.Contains(col.StatedIn(layouts...), col.Units.String())
	if on != nil && statesUnits && !slices.Contains(on, col.Units.String()) {
		on = append(on, col.Units.String()) // Rows in different units must never be joined.
	}
	return on, nil
}

func runDerive(ctx context.Context, p *deriveParams, t *pipeline.Task) error {
	var tables []*sources.Table
	for i, input := range p.Inputs {
		// The rows come in the order of the input's exported file.
		table, err := sources.Read(t, pipeline.Inputs{Need: pipeline.Need(i + 1), Annex: true}, input.Order...)
		if err != nil {
			return err
		}
		tables = append(tables, table)
	}
	joined, err := derive.Join(tables, p.Inputs, p.Unstated, p.Definitions, t.Warn)
	if err != nil {
		return err
	}
	result, err := joined.Compute(ctx, p.Definitions, t.Warn)
	if err != nil {
		return err
	}
	return result.Put(t)
}
