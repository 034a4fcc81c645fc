package precision

import (
	"math"
	"slices"
)

// The runs come in an order that depends on their results, but not on the target. The target only says where to stop.
// So a tighter target continues the runs of a looser target, and a looser target needs no new runs. Every number here
// and in extend.go decides which simulations a spec asks for, so changing one leaves stored results unused.
//
// The order is planned one batch at a time, and each batch triples the number of runs. Within a batch, the error is
// checked whenever the runs have grown by a twelfth. Such small steps would leave a cluster idle. So when Pursue has to
// wait for a run, it asks for as much of the batch as the target is likely to need.
const (
	// batchGrowth is the size of a batch, in multiples of the runs made so far.
	batchGrowth = 2
	// checksApart sets how often the error is checked: after every 1/checksApart of the runs made so far.
	checksApart = 12
	// mostAdded is the largest number of values that are added to an automatic scan.
	mostAdded = 10
	// clearSlope is the number of errors by which a clear slope differs from 0. The slope, and so the root's error, is
	// then known to a quarter.
	clearSlope = 4
)

// IsClear reports whether the slope is known well enough for the root and its error to mean something.
func (r Root) IsClear() bool { return r.Value > 0 && -r.Slope.Value >= clearSlope*r.Slope.Err }

// Source makes the runs that [Pursue] asks for.
type Source interface {
	// Next asks for one more run at each of the values, which may repeat. done says that all those runs have finished.
	// runs then has the runs that gave a result.
	Next(values []float64) (runs []Run, done bool)
	// Allows reports whether the scan may be extended to a value.
	Allows(value float64) bool
}

// Goal says what is wanted of a root.
type Goal struct {
	// Error is the target error of the root.
	Error float64
	// MaxReplicas is the largest number of runs at one value.
	MaxReplicas int
	Options
}

// pursuit is the state of [Pursue].
type pursuit struct {
	Goal
	source Source
	runs   []Run
	// made counts the runs at each value, including runs without a result. total is the sum of those counts. added
	// counts the values that were added to the scan.
	made  map[float64]int
	total int
	added int
}

// Pursue asks the source for runs until the root meets the goal. values has the value of each run that was made
// already, and runs has the results of those runs.
//
// Pursue returns 0 when the goal is met, or when nothing more can be done. It also returns when it has to wait for
// runs. Its result is then the number of further runs that are likely to follow those.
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

// suffices reports whether the root is good enough to stop. Replicas do not reduce the bias. So if no value can be
// added, it is enough that the noise has come down to its own share of the target.
func (p *pursuit) suffices(r Root) bool {
	if p.mayAdd(r.Value) {
		return r.Reached() <= p.Error
	}
	return hypot(r.Noise, min(r.Bias, p.Error/3)) <= p.Error
}

// mayAdd reports whether the value x may be added to the scan. No value is added under Extrapolate, since the user then
// keeps away from the root on purpose.
func (p *pursuit) mayAdd(x float64) bool {
	return !p.Extrapolate && p.added < mostAdded && p.source.Allows(x)
}

// batch is a list of planned runs, in the order in which they are made.
type batch []planned

type planned struct {
	value float64
	// variance is the variance that the root will have after this run, in arbitrary units. It is 0 if there is no root
	// yet.
	variance float64
}

func (b batch) values() []float64 {
	values := make([]float64, len(b))
	for i, run := range b {
		values[i] = run.value
	}
	return values
}

// narrow returns the next batch for a root that has been found. The batch includes a new value at the root if that
// saves more runs than its equilibration costs, or if the bias would otherwise soon limit the error.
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
	// Both plans ignore MaxReplicas, so that this limit never becomes a reason to add a value.
	without := p.allot(values, r, size, math.MaxInt)
	with := p.allot(append(slices.Clip(values), x), r, size, math.MaxInt)
	const equilibration = 0.5 // The usual cost of equilibrating a new value, counted in runs.
	saved := float64(p.total+size) * (1 - with[size-1].variance/without[size-1].variance)
	curves := 3*r.Bias > r.Noise/2
	if saved > equilibration || curves {
		p.added++
		values = append(values, x)
	}
	return p.allot(values, r, size, p.MaxReplicas)
}

// allot plans up to size runs among the values, with no more than most runs at any value. Each run goes to the value
// where it lowers the root's variance most, which is usually the nearest value. The root is uncertain, so the gain is
// judged one error to either side of it.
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

// askAhead asks for the further runs of a batch that the target is likely to need. The first asked runs of the batch
// have been requested already. It returns how many more runs it expects after all these.
func (p *pursuit) askAhead(b batch, asked int, r Root, found bool) (expected int) {
	if !found || b[0].variance == 0 {
		p.source.Next(b[asked:].values())
		return 0
	}
	// A needless run is wasted, whereas a further round costs little. So the request stops a little short of the
	// target.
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

// variance returns the present variance of the root, in the same units as the variances in a batch.
func (p *pursuit) variance(r Root) float64 {
	d := design{}
	for _, point := range r.Points {
		d.values = append(d.values, point.X)
		d.weights = append(d.weights, float64(p.made[point.X]))
	}
	basis := d.orthogonal(min(len(r.Points), 3))
	return basis.kernel(r.Value, r.Value)
}
