package report

import (
	"fmt"
	"slices"
	"unicode/utf8"

	"github.com/datline/datline/pipeline"
)

// graph is the DAG of stages, drawn from left to right.
type graph struct {
	Width, Height int
	Boxes         []box
	Edges         []string // SVG paths.
}

type box struct {
	Name, Kind    string
	X, Y, Width   int
	Figure, Ready bool
	depth, row    int
}

const (
	boxHeight, rowPitch = 30, 38
	columnGap           = 44
	letterWidth         = 7
)

// layOut puts a stage one column after its last need, on the first free row at or below theirs.
func layOut(stages []pipeline.StageResult) (g graph) {
	index := map[string]int{}
	var widths []int
	for _, s := range stages {
		b := box{Name: s.Name, Kind: s.Kind.Name, Figure: s.Kind.Presentation, Ready: s.Finished}
		for i, need := range s.Needs {
			b.depth = max(b.depth, g.Boxes[index[need]].depth+1)
			if i == 0 {
				b.row = g.Boxes[index[need]].row
			}
		}
		for slices.ContainsFunc(g.Boxes, func(o box) bool { return o.depth == b.depth && o.row == b.row }) {
			b.row++
		}
		if b.depth == len(widths) {
			widths = append(widths, 0)
		}
		letters := max(utf8.RuneCountInString(b.Name), len(b.Kind)*4/5) // The kind is in smaller type.
		widths[b.depth] = max(widths[b.depth], 12+letterWidth*letters)
		index[s.Name] = len(g.Boxes)
		g.Boxes = append(g.Boxes, b)
	}
	for i := range g.Boxes {
		b := &g.Boxes[i]
		b.X = 1
		b.Y = 1 + b.row*rowPitch
		b.Width = widths[b.depth]
		for _, width := range widths[:b.depth] {
			b.X += width + columnGap
		}
		g.Width = max(g.Width, b.X+b.Width+1)
		g.Height = max(g.Height, b.Y+boxHeight+1)
		for _, need := range stages[i].Needs {
			from := g.Boxes[index[need]]
			x := from.X + from.Width
			y := from.Y + boxHeight/2
			toY := b.Y + boxHeight/2
			curve := fmt.Sprintf("M%d %dC%d %d %d %d %d %d", x, y, x+columnGap/2, y, b.X-columnGap/2, toY, b.X, toY)
			g.Edges = append(g.Edges, curve)
		}
	}
	return g
}

func (g graph) depths() map[string]int {
	depths := map[string]int{}
	for _, b := range g.Boxes {
		depths[b.Name] = b.depth
	}
	return depths
}
