package solvers

import (
	"math"

	"github.com/datline/datline/grids"
	"github.com/datline/datline/internal/repro"
	"github.com/datline/datline/solvers/internal/plain"
	"github.com/datline/datline/solvers/internal/update"
)

type member struct{ message, companion []float64 }

// plainRule applies the rule of package plain that the model calls for.
func plainRule(m Model, s plain.Site) plain.Message {
	switch {
	case m.T == 0:
		return s.MaxSum()
	case m.InLogarithms(s.Grid.Dim):
		return s.InLogarithms()
	case m.Ansatz == Quartic:
		return s.Quartic()
	}
	return s.SumProduct()
}

// plainUpdate returns the new member n, from the random choices that a sweep of p would make,
// and the sum of the largest relative changes among its inputs, at least 1e-3.
func plainUpdate(p *Population, sweep repro.Stream, mode update.Mode, members []member, n int) (result member, scale float64) {
	stream := sweep.Sub(n)
	in, variant := p.draw(&stream, nil)
	site := plainSite(p, p.drawField(stream), variant, stream.Sub(0))
	site.J *= p.drawStrength(stream)
	for _, k := range in {
		site.In = append(site.In, plain.Message{Value: members[k].message, Change: members[k].companion})
		largest := 0.0
		for i, nu := range members[k].message {
			if !p.model.probabilities() {
				nu = 1
			}
			largest = max(largest, math.Abs(members[k].companion[i]/nu))
		}
		scale += largest
	}
	out := plainRule(p.model, site)
	result = member{out.Value, out.Change}
	if coin := stream.Sub(0).Sub(0); mode == update.Tangent && p.biased() && coin.IntN(2) == 1 {
		for i := range result.companion {
			result.companion[i] *= -1
		}
	}
	if mode == update.Twin {
		for i, k := range site.In {
			site.In[i].Value = k.Change
		}
		result.companion = plainRule(p.model, site).Value
	}
	return result, max(scale, 1e-3)
}

func membersOf(p *Population) []member {
	members := make([]member, p.size)
	for n := range members {
		members[n] = member{make([]float64, len(p.grid.Points)), make([]float64, len(p.grid.Points))}
		p.Message(n, members[n].message)
		if p.planes.Data[companions] != nil {
			p.rule.Read(members[n].companion, p.row(companions, n))
		}
	}
	return members
}

// plainSite returns a site that still lacks its inputs.
func plainSite(p *Population, field grids.Vec, variant update.Variant, noise repro.Stream) plain.Site {
	site := plain.Site{Grid: p.grid, T: p.model.T, Rho: p.model.Rho, Field: field, J: -p.model.Graph.J(), Drop: variant.Drop}
	if variant.Positive {
		site.J = -site.J
	}
	if p.model.DropEach {
		site.Drops = make([]uint8, len(p.grid.Points))
		update.DrawDrops(site.Drops, noise)
	}
	return site
}

// drawMove makes the random choices of a move: its field, and the members of the background that it appends.
func (c *Chain) drawMove(s repro.Stream, members []int32) ([]int32, grids.Vec) {
	p := c.background
	for range p.model.Graph.sides.draw(&s) {
		members = append(members, int32(s.IntN(p.size)))
	}
	return members, p.drawField(s)
}
