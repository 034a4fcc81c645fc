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
	boxHeight, rowPitch = 30, 46
	columnGap           = 44
	letterWidth         = 7
	// lanesPerRow is the number of lanes between two rows of boxes. An edge that skips a column runs in a lane.
	lanesPerRow = 3
	lanePitch   = (rowPitch - boxHeight) / (lanesPerRow + 1)
)

// layOut draws the graph of the stages. Each stage must come after the stages that it needs.
func layOut(stages []pipeline.StageResult) (g graph) {
	index := map[string]int{}
	for i, s := range stages {
		index[s.Name] = i
	}
	needs := make([][]int, len(stages))
	for i, s := range stages {
		g.Boxes = append(g.Boxes, box{Name: s.Name, Kind: s.Kind.Name, Figure: s.Kind.Presentation, Ready: s.Finished})
		for _, need := range s.Needs {
			needs[i] = append(needs[i], index[need])
		}
	}
	g.place(needs)
	g.connect(needs)
	return g
}

// place positions the boxes. A stage goes one column to the right of its rightmost need. It takes the first free row at
// or below the row of its first need.
func (g *graph) place(needs [][]int) {
	var widths []int
	taken := map[[2]int]bool{}
	for i := range g.Boxes {
		b := &g.Boxes[i]
		for _, need := range slices.Backward(needs[i]) {
			b.depth = max(b.depth, g.Boxes[need].depth+1)
			b.row = g.Boxes[need].row
		}
		for taken[[2]int{b.depth, b.row}] {
			b.row++
		}
		taken[[2]int{b.depth, b.row}] = true
		if b.depth == len(widths) {
			widths = append(widths, 0)
		}
		letters := max(utf8.RuneCountInString(b.Name), len(b.Kind)*4/5) // The kind is in smaller type.
		widths[b.depth] = max(widths[b.depth], 12+letterWidth*letters)
	}
	lefts := []int{1}
	for depth, width := range widths {
		lefts = append(lefts, lefts[depth]+width+columnGap)
	}
	for i := range g.Boxes {
		b := &g.Boxes[i]
		b.X = lefts[b.depth]
		b.Y = 1 + b.row*rowPitch
		b.Width = widths[b.depth]
		g.Width = max(g.Width, b.X+b.Width+1)
		g.Height = max(g.Height, b.Y+boxHeight+1)
	}
}

// connect draws the edges. An edge bends only between two columns, and crosses a column in a lane between its rows, so
// no edge passes behind a box. Edges share a lane only if they start from the same stage.
func (g *graph) connect(needs [][]int) {
	users := make([][]box, len(g.Boxes))
	for i, b := range g.Boxes {
		for _, need := range needs[i] {
			users[need] = append(users[need], b)
		}
	}
	taken := lanes{}
	for i, from := range g.Boxes {
		furthest := from.depth
		for _, to := range users[i] {
			furthest = max(furthest, to.depth)
		}
		lane := taken.claim(from.row, from.depth+1, furthest)
		start := from.X + from.Width
		for _, to := range users[i] {
			y := from.Y + boxHeight/2
			path := fmt.Sprintf("M%d %d", start, y)
			if to.depth > from.depth+1 {
				path += bend(start, y, lane) + fmt.Sprintf("L%d %d", to.X-columnGap, lane)
				y = lane
				g.Height = max(g.Height, lane+1)
			}
			g.Edges = append(g.Edges, path+bend(to.X-columnGap, y, to.Y+boxHeight/2))
		}
	}
}

// bend returns the curve across the gap between two columns, which starts at x.
func bend(x, fromY, toY int) string {
	return fmt.Sprintf("C%d %d %d %d %d %d", x+columnGap/2, fromY, x+columnGap/2, toY, x+columnGap, toY)
}

// lanes says, for a lane and a column, whether an edge runs there.
type lanes map[[2]int]bool

// claim reserves the first lane below a row that is free in the columns [from, to), and returns the lane's y
// coordinate.
func (l lanes) claim(row, from, to int) (y int) {
	lane := row * lanesPerRow
	for column := from; column < to; column++ {
		if l[[2]int{lane, column}] {
			lane++
			column = from - 1
		}
	}
	// Also reserve a column on each side, because two edges that met end to end would look like one.
	for column := from - 1; from < to && column <= to; column++ {
		l[[2]int{lane, column}] = true
	}
	return 1 + lane/lanesPerRow*rowPitch + boxHeight + (lane%lanesPerRow+1)*lanePitch
}

func (g *graph) depths() map[string]int {
	depths := map[string]int{}
	for _, b := range g.Boxes {
		depths[b.Name] = b.depth
	}
	return depths
}
