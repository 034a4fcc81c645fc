package stages

import (
	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/precision"
	"github.com/datline/datline/stages/internal/rows"
	"github.com/datline/datline/stages/internal/scan"
)

// gauge returns the root as far as it is known, for the status of a run. It reads the result if the task has finished.
// Otherwise it fits the runs that are finished so far.
func (p *rootParams) gauge(runs []*artifacts.Table, result *artifacts.Table) pipeline.Reading {
	critical := scan.Critical(p.variable())
	reading := pipeline.Reading{Name: critical.String(), Goal: p.Error}
	if result != nil && len(result.Rows) > 0 {
		r := rows.Of(result)[0]
		reading.Value = r.Value(critical)
		reading.Err = r.Value(critical.Err())
		reading.Status = r.Text(col.Status)
		return reading
	}
	if len(runs) == 0 {
		return reading
	}
	source := &scanSource{variable: p.variable()}
	first := source.orient(runs)
	root, err := precision.Estimate(source.runs(runs), p.options(first))
	if err == nil && root.IsClear() {
		reading.Value = artifacts.Float(root.Value)
		reading.Err = artifacts.Float(root.Err)
	}
	return reading
}
