package stages

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/datline/datline/internal/suggest"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/fits"
	"github.com/datline/datline/stages/internal/formula"
)

type fitParams struct {
	Y      string       `spec:"y"`
	Model  pipeline.Raw `spec:"model" key:"-" shape:"text"`
	Start  pipeline.Raw `spec:"start" key:"-" shape:"map" oneof:"start"`
	Across []string     `spec:"across"`
	Range  []float64    `spec:"range"`
	fits.Grouping

	// Formula is the model in a canonical spelling. Variables has an entry for each name in the formula. The entry is
	// the column that the name means, or "" for a fitted parameter or π.
	Formula   string   `derived:"formula" column:"model"`
	Variables []string `derived:"variables"`
	Guesses   []guess  `derived:"guesses"`
}

// guess is a fitted parameter with its starting value. It enters the key as JSON, so the names in its tags are frozen.
type guess struct {
	Name  string  `json:"name"`
	Value float64 `json:"value"`
}

var fitDocs = docs{
	"y": "The column to fit. If it has a column of errors, named with _err, those errors weight the fit.",
	"model": "The formula to fit, as in H0 - A*T^p. It may use the columns of the input, and the parameters that " +
		"start names.",
	"start": "A first guess for each parameter of the model, as in {H0: 1.2, A: 1.6, p: 0.4}.",
	"across": "Parameters of the input whose values all go into one fit. Without this, rows get separate fits if " +
		"they differ in a parameter that the model does not depend on.",
	"range": "The interval [low, high] that the table curve covers, along the first column that the model names. The " +
		"default is the range of the points.",
}

const (
	covarianceTable = "covariance"
	// mostGuesses is the largest number of fitted parameters.
	mostGuesses = 50
)

func fitKind() pipeline.Kind[fitParams] {
	return pipeline.Kind[fitParams]{
		Info: pipeline.Info{
			Name: "fit",
			Summary: "Fits any formula to a column, by least squares. It allows for the errors of the rows, and for " +
				"their correlations.",
			Revision: 2,
			Needs:    pipeline.Needs{Gather: pipeline.All},
			Tables: []pipeline.TableInfo{
				{
					Name:    pipeline.Main,
					Columns: fits.WithVerdict(),
					Summary: "A row for each fit, with a column for each parameter under start and another for its " +
						"error. " + verdictDoc,
				},
				{
					Name:    fits.Data,
					Columns: col.Names(col.Fitted, col.Residual),
					Summary: "The points that were fitted. The column fitted is the value of the model at the " +
						"point. The column residual is y minus fitted, divided by the error of y if there is one.",
				},
				{
					Name: fits.Curve,
					Summary: "The fitted model at closely spaced values, for a figure to draw. Its error comes from " +
						"the covariance of the fitted parameters.",
				},
				{
					Name:    covarianceTable,
					Columns: covarianceColumns,
					Summary: "A row for each pair of fitted parameters, which the columns first and second name.",
				},
			},
			Docs: allDocs(fitDocs, fits.Docs),
		},
		Resolve: resolveFit,
		Run:     runFit,
	}
}

var covarianceColumns = col.Names(col.First, col.Second, col.Covariance, col.Correlation)

func resolveFit(p *fitParams, s *pipeline.Setting) error {
	law, err := parseFormula("model", p.Model)
	if err != nil {
		return err
	}
	if err := p.readGuesses(law); err != nil {
		return err
	}
	if err := checkRange("range", p.Range, "linear"); err != nil {
		return err
	}
	layouts, err := mainLayouts(s)
	if err != nil {
		return err
	}
	columns := columnsOf(layouts)
	if err := cmp.Or(p.resolveY(layouts), p.resolveNames(law, layouts), p.resolveAcross(layouts, columns)); err != nil {
		return err
	}
	if err := p.Plan(s, p.shape()); err != nil {
		return err
	}
	s.UseColumns(slices.Concat(p.Variables, p.Across)...)
	return p.announce(s, columns)
}

// columnsOf returns the columns that any of the tables has, without the units in their names.
func columnsOf(layouts []pipeline.Layout) (columns []string) {
	for _, layout := range layouts {
		columns = append(columns, col.PlainNames(layout.Columns)...)
	}
	return col.SortedSet(columns)
}

func (p *fitParams) readGuesses(law *formula.Formula) error {
	if !p.Start.Given() {
		return pipeline.Invalid("start", "start is missing; add it "+
			"(a first guess for each parameter of the model, as in {H0: 1.2, A: 1.6, p: 0.4})")
	}
	entries, err := p.Start.Entries()
	if err != nil {
		return err
	}
	if len(entries) == 0 || len(entries) > mostGuesses {
		return p.Start.Errorf("start: a fit has from 1 to %d parameters, not %d", mostGuesses, len(entries))
	}
	p.Guesses = nil
	for _, e := range entries {
		var g guess
		g.Name, err = newName("start", e.Key)
		if err != nil {
			return err
		}
		g.Value, err = e.Value.Float()
		if err != nil {
			return err
		}
		used := slices.ContainsFunc(law.Names, func(n formula.Name) bool { return n.String() == g.Name })
		reserved := slices.Contains(fits.WithVerdict(col.Model), g.Name) || strings.HasSuffix(g.Name, "_err")
		switch {
		case reserved:
			return e.Key.Errorf("start: %s is the name of another column of the fit; choose another", g.Name)
		case !used:
			return e.Key.Errorf("start: the model has no %s; remove it, or spell it as the model does", g.Name)
		}
		p.Guesses = append(p.Guesses, g)
	}
	return nil
}

// guessed returns the place of a name among Guesses, or −1.
func (p *fitParams) guessed(name string) int {
	return slices.IndexFunc(p.Guesses, func(g guess) bool { return g.Name == name })
}

// numbers returns the column that a name means. Every input must have that column, with numbers in it.
func numbers(name string, layouts []pipeline.Layout) (column string, err error) {
	for _, layout := range layouts {
		i := col.Find(cmp.Or(column, name), layout.Columns)
		switch {
		case i < 0:
			return "", fmt.Errorf("the input has no column %q; %s", name, suggest.Hint(name, layout.Columns))
		case slices.Contains(layout.Text, layout.Columns[i]):
			return "", fmt.Errorf("the column %q holds text, and numbers are needed", layout.Columns[i])
		}
		column = col.PlainNames(layout.Columns)[i]
	}
	return column, nil
}

func (p *fitParams) resolveY(layouts []pipeline.Layout) error {
	y, err := numbers(p.Y, layouts)
	if err != nil {
		return pipeline.Invalid("y", "y: %v (a derive stage makes a column of a formula)", err)
	}
	p.Y = y
	return nil
}

// resolveNames decides for each name in the model whether it is a fitted parameter, a column or π.
func (p *fitParams) resolveNames(law *formula.Formula, layouts []pipeline.Layout) error {
	p.Variables = nil
	var texts []string
	for _, name := range law.Names {
		if name.Stage != "" {
			return p.Model.ErrorAt(name.Offset,
				"model: a fit takes the rows of its inputs one after another; join them in a derive stage first")
		}
		column, err := numbers(name.Column, layouts)
		switch {
		case p.guessed(name.Column) >= 0:
			column = ""
		case err != nil && isPi(name):
			column = ""
		case err != nil:
			return p.Model.ErrorAt(name.Offset, "model: %s is not under start, and %v", name.Column, err)
		case column == p.Y:
			return p.Model.ErrorAt(name.Offset, "model: %s is what is fitted, so it cannot stand in the model", column)
		}
		p.Variables = append(p.Variables, column)
		texts = append(texts, name.Column)
	}
	p.Formula = law.Text(texts)
	return nil
}

// resolveAcross completes the list of the parameters that one fit runs across. It adds the parameters from which the
// model's columns were derived, and the replica. If the fit runs across points, it adds the lattice too.
func (p *fitParams) resolveAcross(layouts []pipeline.Layout, columns []string) error {
	across := slices.Clone(p.Across)
	for i := range across {
		if err := col.Match("across", &across[i], columns); err != nil {
			return err
		}
	}
	for _, layout := range layouts {
		for _, name := range p.Variables {
			for _, origin := range layout.Origins[name] {
				// A column whose role is unstated never makes separate fits, so it need not be listed.
				if layout.Roles[origin] != pipeline.RoleUnstated || slices.Contains(layout.Parameters, origin) {
					across = append(across, origin)
				}
			}
		}
	}
	if slices.Contains(slices.Concat(across, p.Variables), col.Points.String()) {
		across = append(across, col.Lattice.String()) // The lattice changes with the size of a grid.
	}
	across = append(across, col.Replica.String())
	p.Across = slices.DeleteFunc(col.SortedSet(across), func(name string) bool {
		return !slices.Contains(columns, name) || slices.Contains(p.Variables, name) || name == p.Y
	})
	return nil
}

// variables returns the columns that the model names, each once.
func (p *fitParams) variables() (columns []col.Column) {
	for _, name := range p.Variables {
		if name != "" && !slices.Contains(columns, col.Named(name)) {
			columns = append(columns, col.Named(name))
		}
	}
	return columns
}

func (p *fitParams) results() (columns []col.Column) {
	for _, g := range p.Guesses {
		columns = append(columns, col.Named(g.Name), col.Named(g.Name).Err())
	}
	return columns
}

func (p *fitParams) shape() fits.Shape {
	y := col.Named(p.Y)
	consumed := slices.Concat(p.variables(), col.AllNamed(p.Across...))
	// Where the model names no column, as for a mean, y stands in for the variable.
	x := append(p.variables(), y)[0]
	data := slices.Concat(consumed, []col.Column{y, y.Err()})
	for _, c := range []col.Column{col.Fitted, col.Residual} {
		if !slices.Contains(data, c) {
			data = append(data, c)
		}
	}
	return fits.Shape{
		X:         x,
		Y:         y,
		Variables: p.variables(),
		Consumed:  consumed,
		Ungrouped: true,
		Tables: []pipeline.TableInfo{
			{Name: pipeline.Main, Columns: fits.WithVerdict(p.results()...)},
			{Name: fits.Data, Columns: col.Names(data...)},
			{Name: fits.Curve, Columns: col.Names(append(p.variables(), y, y.Err())...)},
			{Name: covarianceTable, Columns: covarianceColumns},
		},
	}
}

// announce tells the plan which results a run prints. It refuses a fitted parameter that has the name of a parameter of
// the input, since both would be columns of the main table.
func (p *fitParams) announce(s *pipeline.Setting, columns []string) error {
	for _, name := range p.Kept(columns, p.shape()) {
		if p.guessed(name) >= 0 {
			return pipeline.Invalid("start", "start: %s is a parameter of the input; choose another name", name)
		}
	}
	s.Promise(pipeline.Main, pipeline.Layout{Columns: []string{}, Results: col.Names(p.results()...)})
	return nil
}
