package stages

import (
	"context"
	"slices"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/derive"
	"github.com/datline/datline/stages/internal/formula"
)

type deriveParams struct {
	Columns pipeline.Raw `spec:"columns" key:"-" shape:"map"`
	On      []string     `spec:"on" key:"-"`
	// These say the same without the names of stages, and in one spelling.
	Inputs      []derive.Input      `derived:"inputs"`
	Definitions []derive.Definition `derived:"definitions"`
}

var deriveDocs = docs{
	"columns": "a formula for each new column, as in {t: 1 - T/T_g}; it may use those before it, " +
		"and one named y_err gives y its error",
	"on": "the columns that rows must agree in to be joined; by default the parameters that the inputs share",
}

const mostDefinitions = 100

func deriveKind() pipeline.Kind[deriveParams] {
	return pipeline.Kind[deriveParams]{
		Info: pipeline.Info{
			Name:     "derive",
			Summary:  "New columns from formulas, with their errors, on a join of the inputs.",
			Revision: 1,
			Needs:    pipeline.Needs{Gather: pipeline.All},
			Tables: []pipeline.TableInfo{{
				Name:    pipeline.Main,
				Summary: "the columns of the inputs, and the new ones, each with its _err",
			}},
			Docs: deriveDocs,
		},
		Resolve: resolveDerive,
		Run:     runDerive,
	}
}

// written is an entry of columns.
type written struct {
	name    string
	raw     pipeline.Raw
	formula *formula.Formula
}

func (p *deriveParams) parse() (all []written, err error) {
	if !p.Columns.Given() {
		return nil, nil // It only joins.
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
	layouts = yieldingMoment(layouts)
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
	s.UseColumns(used...)
	s.UseAnnex()
	layouts = withoutImplied(layouts, used)
	p.Inputs = derive.PlanJoin(layouts, on)
	s.Promise(pipeline.Main, derive.Layout(layouts, p.Definitions))
	return nil
}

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
	return on, nil
}

func runDerive(ctx context.Context, p *deriveParams, t *pipeline.Task) error {
	var tables []*artifacts.Table
	for i, input := range p.Inputs {
		table, err := sortedTable(
			t,
			pipeline.Inputs{Need: pipeline.Need(i + 1), Annex: true},
			pipeline.Main,
			input.Order,
		)
		if err != nil {
			return err
		}
		tables = append(tables, table)
	}
	joined, err := derive.Join(tables, p.Inputs, t.Warn)
	if err != nil {
		return err
	}
	main, annex, err := joined.Compute(ctx, p.Definitions, t.Warn)
	if err != nil {
		return err
	}
	if err := t.Put(pipeline.Main, main); err != nil {
		return err
	}
	return annex.Put(t)
}
