package precision

import (
	"math"
	"slices"
)

// The runs come in an order that depends on their results, but not on the target, which only says
// where to stop. So a tighter target goes on from a looser one, and a looser one needs nothing new.
// Every number here and in extend.go decides which simulations a spec asks for.
//
// The order is laid out a batch at a time, and each batch triples the runs. Within it the error is
// looked at after every twelfth more. A cluster is not fed at that pace: when a run is missing, as
// much of the batch is asked for as the target is likely to need.
const (
	batchGrowth = 2
	checksApart = 12
	// mostAdded bounds the values that are added to an automatic scan.
	mostAdded = 10
	// clearSlope is the deviations at which the slope, and so the root's error, is known to a quarter.
	clearSlope = 4
)

// IsClear reports whether the slope is known well enough for the root and its error to mean something.
func (r Root) IsClear() bool { return r.Value > 0 && -r.Slope.Value >= clearSlope*r.Slope.Err }

// Source makes runs.
type Source interface {
	// Next makes one more run at each of the values, which may repeat. If all are done, it returns
	// those that have a result.
	Next(values []float64) (runs []Run, done bool)
	// Allows reports whether the scan may be extended to a value.
	Allows(value float64) bool
}

// Goal says what is wanted of a root.
type Goal struct {
	Error       float64
	MaxReplicas int
	Options
}

// pursuit is the state of [Pursue].
type pursuit struct {
	Goal
	source Source
	runs   []Run
	// made counts the runs at each value, with a result or not, and total those at all.
	made  map[float64]int
	total int
	added int
}

// Pursue goes on from the runs that were made at the given values, until the goal is met, nothing
// more can be done, or runs have to be waited for. It then returns how many more are likely to follow.
func Pursue(goal Goal, source Source, values []float64, runs []Run) (expected int) {
	p := &pursuit{Goal: goal, source: source, made: map[float64]int{}}
	p.note(values, runs)
	var current batch
	for {
		root, err := Estimate(p.runs, p.Options)
		found := err == nil && root.IsClear()
		if found && p.suffices(root) {
			return 0
		}
		if len(current) == 0 && found {
			current = p.narrow(root)
		} else if len(current) == 0 {
			current = p.search(root.Points, err)
		}
		if len(current) == 0 {
			return 0
		}
		block := current[:min(max(p.total/checksApart, 1), len(current))]
		runs, done := source.Next(block.values())
		if !done {
			return p.askAhead(current, len(block), root, found)
		}
		p.note(block.values(), runs)
		current = current[len(block):]
	}
}

func (p *pursuit) note(values []float64, runs []Run) {
	for _, x := range values {
		p.made[x]++
	}
	p.total += len(values)
	p.runs = append(p.runs, runs...)
}

// suffices reports whether to stop. Replicas do not mend the curvature, so if no value can be
// added, they stop when they have done their part.
func (p *pursuit) suffices(r Root) bool {
	if p.mayAdd(r.Value) {
		return r.Reached() <= p.Error
	}
	return hypot(r.Noise, min(r.Bias, p.Error/3)) <= p.Error
}

// mayAdd says no to one who extrapolates, since they keep away from the root on purpose.
func (p *pursuit) mayAdd(x float64) bool {
	return !p.Extrapolate && p.added < mostAdded && p.source.Allows(x)
}

// batch is runs to come.
type batch []planned

type planned struct {
	value float64
	// variance is that of the root after this run, in any unit. It is 0 if there is no root yet.
	variance float64
}

func (b batch) values() []float64 {
	values := make([]float64, len(b))
	for i, run := range b {
		values[i] = run.value
	}
	return values
}

// narrow returns the next batch for a root that has been found. It adds a value at the root if
// that saves more than it costs, or if the curvature would otherwise soon be the limit.
func (p *pursuit) narrow(r Root) batch {
	var values []float64
	for _, point := range r.Points {
		values = append(values, point.X)
	}
	size := batchGrowth * p.total
	x := short(r.Value, r.Err)
	if r.Approached {
		x = r.closer()
	}
	if p.made[x] > 0 || !p.mayAdd(x) {
		return p.allot(values, r, size, p.MaxReplicas)
	}
	if r.Reached() > r.Err {
		p.added++
		return batch{{value: x}}
	}
	// The limit on replicas must not be a reason for more values.
	without := p.allot(values, r, size, math.MaxInt)
	with := p.allot(append(slices.Clip(values), x), r, size, math.MaxInt)
	const equilibration = 0.5 // Its usual cost, in runs.
	saved := float64(p.total+size) * (1 - with[size-1].variance/without[size-1].variance)
	curves := 3*r.Bias > r.Noise/2
	if saved > equilibration || curves {
		p.added++
		values = append(values, x)
	}
	return p.allot(values, r, size, p.MaxReplicas)
}

// allot gives each run to the value where it lowers the root's variance most, which is mostly the
// nearest. The root is uncertain, so it looks one error to either side.
func (p *pursuit) allot(values []float64, r Root, size, most int) (runs batch) {
	d := design{values: values}
	for _, x := range values {
		d.weights = append(d.weights, float64(p.made[x]))
	}
	low := r.Value - r.Err
	high := r.Value + r.Err
	terms := min(len(r.Points), 3)
	basis := d.orthogonal(terms)
	for range size {
		best := -1
		bestGain := 0.0
		for i, x := range values {
			gain := basis.gain(low, x) + basis.gain(high, x)
			if d.weights[i] < float64(most) && gain > bestGain {
				best = i
				bestGain = gain
			}
		}
		if best < 0 {
			break
		}
		d.weights[best]++
		basis = d.orthogonal(terms)
		runs = append(runs, planned{value: values[best], variance: basis.kernel(r.Value, r.Value)})
	}
	return runs
}

// askAhead asks for the runs of a batch that the target is likely to need, beyond those asked for
// already, and returns how many more it expects after those.
func (p *pursuit) askAhead(b batch, asked int, r Root, found bool) (expected int) {
	if !found || b[0].variance == 0 {
		p.source.Next(b[asked:].values())
		return 0
	}
	// Runs that prove needless are lost, and a further round costs little. So it aims a little short.
	const slack = 1.1
	ratio := p.Error / r.Noise
	wanted := p.variance(r) * ratio * ratio
	end := asked
	for end < len(b) && b[end-1].variance > slack*wanted {
		end++
	}
	p.source.Next(b[asked:end].values())

	total := float64(p.total + end)
	needed := min(total*b[end-1].variance/wanted, float64(p.MaxReplicas*len(r.Points)))
	return int(float64(needed) - total)
}

// variance returns that of the root now, in the unit of a batch's.
func (p *pursuit) variance(r Root) float64 {
	d := design{}
	for _, point := range r.Points {
		d.values = append(d.values, point.X)
		d.weights = append(d.weights, float64(p.made[point.X]))
	}
	basis := d.orthogonal(min(len(r.Points), 3))
	return basis.kernel(r.Value, r.Value)
}
