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
	"over": "The parameter that was scanned, such as H, T, p_ferro or Z. Along it, log λ may rise or fall.",
	"fit":  "The polynomial that is fitted to log λ. linear is a straight line, and quadratic is a parabola.",
	"extrapolate": "Whether to fit even if log λ does not change sign, as when the line is approached from the " +
		"stable side. A root outside the scan has the status extrapolated.",
	"error": "The error that the root should reach. To reach it, the stage adds replicas to the lyapunov stage, and " +
		"adds values to a scan that uses {auto: N}. The fit is then always quadratic. The value 0 adds nothing.",
	"max_replicas": "The largest number of replicas at any one value of the scan. It has an effect only together " +
		"with error.",
}

// rootTables describes the tables of a root, with the columns for each of the given variables.
func rootTables(variables ...scan.Variable) []pipeline.TableInfo {
	var over, results []col.Column
	for _, v := range variables {
		over = append(over, v.Column())
		results = append(results, scan.Critical(v), scan.Critical(v).Err())
	}
	return []pipeline.TableInfo{{
		Name:    pipeline.Main,
		Columns: fits.WithVerdict(append(results, col.Slope, col.Slope.Err())...),
		Summary: "The root is named after the scanned parameter, such as H_c or p_ferro_c, and slope is the " +
			"derivative of log λ there. Both are empty unless status is ok, imprecise, interpolated or extrapolated. " +
			verdictDoc,
	}, {
		Name:    fits.Data,
		Columns: append(col.Names(over...), col.Names(col.LogLambda, col.LogLambda.Err())...),
		Summary: "The points that were fitted. The replicas at each value are pooled into one point.",
	}, {
		Name:    fits.Curve,
		Columns: append(col.Names(over...), col.LogLambda.String()),
		Summary: "The fitted polynomial at closely spaced values, for a figure to draw.",
	}}
}

func rootKind() pipeline.Kind[rootParams] {
	return pipeline.Kind[rootParams]{
		Info: pipeline.Info{
			Name: "root",
			Summary: "Finds the value of a scanned parameter at which log λ crosses zero, by a weighted fit. For a " +
				"scan of H this is the critical field H_c.",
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
	// The kind's Headline has only H_c and T_c, so any other root must be named for a run to print it.
	if root := scan.Critical(p.variable()); root != col.Hc && root != col.Tc {
		s.Promise(pipeline.Main, pipeline.Layout{Columns: []string{}, Results: col.Names(root)})
	}
	p.addNotes(s)
	return p.resolveTarget()
}

// resolveOver respells the parameter over as the inputs spell it. It refuses a column that cannot have been scanned.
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
