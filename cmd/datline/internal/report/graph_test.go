package report

import (
	"regexp"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/datline/datline/internal/seeded"
	"github.com/datline/datline/pipeline"
)

func TestNoEdgePassesBehindABox(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		var stages []pipeline.StageResult
		edges := 0
		for i := range rapid.IntRange(1, 30).Draw(t, "stages") {
			s := pipeline.StageResult{Name: strconv.Itoa(i * i * i)}
			for need := range i {
				if rapid.IntRange(0, i).Draw(t, "need") == i {
					s.Needs = append(s.Needs, stages[need].Name)
					edges++
				}
			}
			stages = append(stages, s)
		}
		g := layOut(stages)
		if len(g.Edges) != edges {
			t.Fatalf("%d edges are drawn, of %d", len(g.Edges), edges)
		}
		for _, edge := range g.Edges {
			// A curve stays within the box about its points, and ours turn at their middle.
			var xs, ys []int
			for _, pair := range regexp.MustCompile(`(\d+) (\d+)`).FindAllStringSubmatch(edge, -1) {
				x, _ := strconv.Atoi(pair[1])
				y, _ := strconv.Atoi(pair[2])
				xs, ys = append(xs, x), append(ys, y)
			}
			for i := 1; i < len(xs); i++ {
				for _, b := range g.Boxes {
					across := xs[i-1] < b.X+b.Width && xs[i] > b.X
					down := min(ys[i-1], ys[i]) <= b.Y+boxHeight && max(ys[i-1], ys[i]) >= b.Y
					if across && down || ys[i] >= g.Height {
						t.Fatalf("the edge %s meets %+v, or leaves the picture", edge, b)
					}
				}
			}
		}
	})
}
