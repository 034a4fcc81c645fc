package fits_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	. "github.com/datline/datline/stages/internal/stagetest"
)

// resamples is the number of times that the inputs are drawn. Each draw has its own value of the parameter Z, so
// one run analyses them all. A scatter is then known to 4%.
const (
	resamples = 300
	places    = 4
)

// node is a stage with one uncertain column, which has the stage's name. It has one row for each draw, or one
// for each place and draw.
type node struct {
	name   string
	placed bool
}

// analysis is a random DAG of derive and fit stages.
type analysis struct {
	nodes []node
	// stages holds the text of each stage. An @ before a column's name marks where [analysis.run] puts its prefix.
	stages []string
}

var inputs = []node{{"a", true}, {"b", true}, {"k", false}}

func randomAnalysis(random *rand.Rand) analysis {
	dag := analysis{nodes: slices.Clone(inputs)}
	pick := func(among []node) node { return among[max(random.IntN(len(among)), random.IntN(len(among)))] }
	for i := range 10 {
		name := fmt.Sprint("s", i)
		u := pick(dag.nodes)
		if u.placed && random.IntN(3) < 2 {
			// The true values do not depend on x, so every one of these laws holds.
			model := []string{"@#, start: {@#: 1}", "@# + @p#*@x, start: {@#: 1, @p#: 0}", "@#*exp(@p#*@x), start: {@#: 1, @p#: 0}"}
			law := strings.ReplaceAll(model[random.IntN(len(model))], "#", name)
			dag.stages = append(dag.stages, fmt.Sprintf("%s: {kind: fit, needs: %s, across: @x, y: @%[2]s, model: %s}", name, u.name, law))
			dag.nodes = append(dag.nodes, node{name, false})
			continue
		}
		v := pick(slices.DeleteFunc(slices.Clone(dag.nodes), func(n node) bool { return n == u }))
		if v.placed && !u.placed {
			u, v = v, u
		}
		formula := []string{"@%s*@%s", "@%s + 2*@%s", "@%s^2/@%s", "sqrt(@%s)/@%s"}[random.IntN(4)]
		dag.stages = append(dag.stages, fmt.Sprintf("%s: {kind: derive, needs: [%s, %s], columns: {@%[1]s: "+
			fmt.Sprintf(formula, u.name, v.name)+"}}", name, u.name, v.name))
		dag.nodes = append(dag.nodes, node{name, u.placed})
	}
	return dag
}

// drawInputs returns the rows of each input. The errors are small, so that first order holds.
func drawInputs(random *rand.Rand) map[string][]string {
	rows := map[string][]string{}
	for _, input := range inputs {
		truth := 1 + random.Float64()
		for x := range places {
			place := fmt.Sprint(x, ",")
			if !input.placed && x > 0 {
				break
			} else if !input.placed {
				place = ""
			}
			err := 1e-4 * (1 + 2*random.Float64())
			for z := range resamples {
				rows[input.name] = append(rows[input.name], fmt.Sprintf("%d,%s%v,%v", z, place, truth+err*random.NormFloat64(), err))
			}
		}
	}
	return rows
}

// result is a row of a node.
type result struct{ x, z, value, err float64 }

// run returns the rows of every stage, in order. Each name of a column starts with the prefix.
func (dag analysis) run(t *testing.T, rows map[string][]string, prefix string) map[string][]result {
	files := Files{}
	for _, input := range inputs {
		header := "Z,@" + input.name + ",@" + input.name + "_err\n"
		if input.placed {
			header = "Z,@x," + header[2:]
		}
		files[input.name+".csv"] = strings.ReplaceAll(header, "@", prefix) + strings.Join(rows[input.name], "\n")
	}
	o := Run(t, files, strings.ReplaceAll(strings.Join(dag.stages, "\n  "), "@", prefix))
	all := map[string][]result{}
	for _, n := range dag.nodes[len(inputs):] {
		values, errors, draws := o.Numbers(n.name, prefix+n.name), o.Numbers(n.name, prefix+n.name+"_err"), o.Numbers(n.name, "Z")
		xs := make([]float64, len(draws))
		if n.placed {
			xs = o.Numbers(n.name, prefix+"x")
		}
		for i := range draws {
			if math.IsNaN(errors[i]) {
				errors[i] = 0 // The value is exact.
			}
			all[n.name] = append(all[n.name], result{x: xs[i], z: draws[i], value: values[i], err: errors[i]})
		}
		slices.SortFunc(all[n.name], func(a, b result) int { return cmp.Or(cmp.Compare(a.x, b.x), cmp.Compare(a.z, b.z)) })
	}
	return all
}

func TestRandomAnalysesHaveHonestErrorsWhateverTheNamesAndOrder(t *testing.T) {
	for seed := range uint64(16) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			random := rand.New(rand.NewPCG(seed, 0))
			dag := randomAnalysis(random)
			rows := drawInputs(random)
			t.Log("\n" + strings.Join(dag.stages, "\n"))
			first := dag.run(t, rows, "my_")
			for name, results := range first {
				for draws := range slices.Chunk(results, resamples) {
					checkScatter(t, name, draws)
				}
			}
			for _, input := range inputs {
				lines := rows[input.name]
				random.Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
			}
			for name, results := range dag.run(t, rows, "other") {
				const rounding = 1e-9
				same := func(a, b result) bool {
					return math.Abs(a.value-b.value) <= 1e-4*a.err+rounding && math.Abs(a.err-b.err) <= 1e-4*a.err+rounding
				}
				if !slices.EqualFunc(first[name], results, same) {
					t.Errorf("%s depends on the names of the columns, or on the order of the rows", name)
				}
			}
		})
	}
}

// checkScatter compares the scatter of the draws with their median error. It takes the median because one fit in twenty
// widens its errors.
func checkScatter(t *testing.T, name string, draws []result) {
	var values, errors []float64
	for _, r := range draws {
		values = append(values, r.value)
		errors = append(errors, r.err)
	}
	slices.Sort(errors)
	scatter, err := stat.StdDev(values, nil), errors[len(errors)/2]
	// Some 400 scatters are checked, so the tolerance is four standard deviations. Where the errors cancel, a scatter
	// of second order in the inputs' errors is left.
	const secondOrder = 1e-7
	if len(draws) != resamples || !(math.Abs(scatter-err) < 4/math.Sqrt(2*resamples)*err+secondOrder) {
		t.Errorf("%s at x = %v scatters by %.3g over %d draws, and has the error %.3g", name, draws[0].x, scatter, len(draws), err)
	}
}
