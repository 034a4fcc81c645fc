package stages

import (
	"context"
	"slices"

	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/fits"
	"github.com/datline/datline/stages/internal/scan"
)

type rootParams struct {
	Over        string  `spec:"over" default:"H"`
	Fit         string  `spec:"fit" default:"linear" enum:"linear,quadratic" column:"fit"`
	Extrapolate bool    `spec:"extrapolate" default:"false"`
	Error       float64 `spec:"error" default:"0" min:"0" column:"target_error" since:"0.2.0"`
	MaxReplicas int     `spec:"max_replicas" default:"100" min:"1" max:"10000" since:"0.2.0"`
	fits.Grouping
}

var rootDocs = docs{
	"over": "the number that was scanned, such as H, T, p_ferro or Z; log λ may rise or fall along it",
	"fit":  "the polynomial",
	"extrapolate": "fit also if log λ does not change sign, as when approaching from the stable side; " +
		"the result is marked",
	"error": "the error to reach, by adding replicas of the stage above, and values to an automatic scan; " +
		"the fit is then quadratic; 0 adds nothing",
	"max_replicas": "with error, the most replicas at any one value",
}

func rootTables(variables ...scan.Variable) []pipeline.TableInfo {
	var over, results []col.Column
	for _, v := range variables {
		over = append(over, v.Column())
		results = append(results, scan.Critical(v), scan.Critical(v).Err())
	}
	return []pipeline.TableInfo{{
		Name:    pipeline.Main,
		Columns: fits.WithVerdict(append(results, col.Slope, col.Slope.Err())...),
		Summary: "the root, which is H_c with over: H, and p_ferro_c with over: p_ferro; " +
			"it is empty unless status is ok, imprecise, interpolated or extrapolated",
	}, {
		Name:    fits.Data,
		Columns: append(col.Names(over...), col.Names(col.LogLambda, col.LogLambda.Err())...),
		Summary: "the points that were fitted, with their replicas pooled",
	}, {
		Name:    fits.Curve,
		Columns: append(col.Names(over...), col.LogLambda.String()),
		Summary: "the fitted polynomial",
	}}
}

func rootKind() pipeline.Kind[rootParams] {
	return pipeline.Kind[rootParams]{
		Info: pipeline.Info{
			Name:     "root",
			Summary:  "Where log λ crosses zero, from a weighted fit.",
			Revision: 5,
			Needs: pipeline.Needs{
				Gather:   pipeline.Groups,
				Kinds:    append([]string{"lyapunov", "propagate"}, fits.UserKinds...),
				Consumes: []string{"{over}", col.Replica.String()},
			},
			Tables:   rootTables(scan.Named(col.H.String()), scan.Named(col.T.String())),
			Headline: col.Names(col.Hc, col.Tc),
			Docs:     allDocs(rootDocs, fits.Docs),
		},
		Resolve: resolveRoot,
		Refiner: rootRefiner(),
		Run: func(ctx context.Context, p *rootParams, t *pipeline.Task) error {
			return p.Run(ctx, t, p.shape(), p.fit)
		},
	}
}

func resolveRoot(p *rootParams, s *pipeline.Setting) error {
	if err := p.resolveOver(s); err != nil {
		return err
	}
	if err := p.Plan(s, p.shape()); err != nil {
		return err
	}
	if root := scan.Critical(p.variable()); root != col.Hc && root != col.Tc { // The kind prints those two.
		s.Promise(pipeline.Main, pipeline.Layout{Columns: []string{}, Results: col.Names(root)})
	}
	p.addNotes(s)
	return p.resolveTarget()
}

// resolveOver spells the variable as the inputs do.
func (p *rootParams) resolveOver(s *pipeline.Setting) error {
	layouts, err := fits.DataLayouts(s)
	if err != nil {
		return err
	}
	p.Over = p.over().String()
	if err := col.Match("over", &p.Over, columnsOf(layouts)); err != nil {
		return err
	}
	isResult := func(layout pipeline.Layout) bool {
		simulated := len(layout.Coordinates) > 0
		return simulated && col.RoleOf(layout, p.Over) == pipeline.RoleResult
	}
	if p.over() == col.LogLambda || p.over() == col.Replica || slices.ContainsFunc(layouts, isResult) {
		return pipeline.Invalid("over", "over: %s is no parameter that could be scanned; name one, such as H", p.Over)
	}
	s.UseColumns(p.Over)
	return nil
}

func (p *rootParams) variable() scan.Variable { return scan.Named(p.Over) }
func (p *rootParams) over() col.Column        { return p.variable().Column() }

func (p *rootParams) shape() fits.Shape {
	return fits.Shape{
		X:         p.over(),
		Y:         col.LogLambda,
		Variables: []col.Column{p.over()},
		Consumed:  []col.Column{p.over(), col.Replica},
		Tables:    rootTables(p.variable()),
	}
}
