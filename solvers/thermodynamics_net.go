package solvers

import (
	"fmt"
	"math"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/grids"
)

// netObservation is an Observation of a model with biased couplings. The fields are exported for encoding/binary.
type netObservation struct {
	Observation
	// Net is the mean of m/|s| over the observed spins.
	Net grids.Vec
	// Direction is the unit vector along the magnetization of the whole population, or 0 if there is no magnetization.
	// In a uniform field it is the direction of that field.
	Direction grids.Vec
}

func (p *Population) observeNet(seed uint64, step, cores int) (o netObservation) {
	o.Observation, o.Net = p.observe(seed, step, cores)
	for _, outcome := range p.outcomes {
		// At T = 0 a spin without any field points in an arbitrary direction, so it must not count.
		if p.model.T > 0 || outcome.Pull.Norm() > tieWidth*p.model.Graph.J() {
			o.Direction = o.Direction.AddScaled(1, outcome.Magnetization)
		}
	}
	if p.model.Field == Uniform && p.model.H > 0 {
		o.Direction = grids.Vec{1, 0, 0}
	} else if length := o.Direction.Norm(); length > 0 {
		o.Direction = o.Direction.Scale(1 / length)
	}
	return o
}

// netObserver is the estimator of the thermodynamics with biased couplings.
type netObserver struct{ recorder[netObservation] }

func (e *netObserver) Start() error { return nil }

func (e *netObserver) Result() Thermodynamics {
	plain := observer{recorder[Observation]{population: e.population}}
	for _, o := range e.records {
		plain.records = append(plain.records, o.Observation)
	}
	result := plain.Result()
	own, distant := e.alongDirections()
	result.NetMagnetization = netMean(own, distant)
	result.Warnings = e.doubts(own, result)
	return result
}

// alongDirections returns two series of the net magnetization, with an entry for each sweep. own is the component along
// the direction of the same sweep. distant is the component along the direction of a distant sweep.
func (e *netObserver) alongDirections() (own, distant []float64) {
	// lag is a number of sweeps in which a paramagnet forgets its direction, unless it is nearly critical.
	const lag = 12
	apart := min(lag, len(e.records)/2)
	for i, o := range e.records {
		other := i - apart
		if other < 0 {
			other = i + apart
		}
		own = append(own, o.Net.Dot(o.Direction))
		distant = append(distant, o.Net.Dot(e.records[other].Direction))
	}
	return own, distant
}

// netMean returns the net magnetization with its error, given the two series of [netObserver.alongDirections].
//
// The direction of a ferromagnet wanders slowly, so each sweep is measured along its own direction. In a paramagnet
// that would rectify the noise, and give about 1/√population in place of 0. But the direction of a paramagnet does not
// last. So if less than 95% of the magnetization lasts until the distant sweep, the result is only the part that lasts,
// and the rest is added to the error.
func netMean(own, distant []float64) fitting.Estimate {
	const lasting = 0.95
	mean, kept := slowMean(own), slowMean(distant)
	if lost := mean.Value - kept.Value; math.Abs(lost) > (1-lasting)*math.Abs(mean.Value) {
		mean = fitting.Estimate{Value: kept.Value, Err: math.Sqrt(math.FMA(lost, lost, kept.Err*kept.Err))}
	}
	mean.Err = max(mean.Err, leastError)
	return mean
}

// doubts returns the warnings about a net magnetization. series has the net magnetization of each sweep, along that
// sweep's own direction.
func (e *netObserver) doubts(series []float64, result Thermodynamics) []string {
	const (
		sigmas     = 5
		negligible = 1e-4
		// At the transition, a population of N members has an m² of about q/√N. That was measured for XY spins in a
		// random field, with 4000 members. The factor critical allows for an m that is twice as large.
		critical = 4
	)
	p, net := e.population, result.NetMagnetization
	inUniformField := p.model.Field == Uniform && p.model.H > 0
	fluctuation := critical * result.Overlap.Value / math.Sqrt(float64(p.size))

	// Successive sweeps are correlated, so a drift is compared with the noise of a single sweep.
	squares := 0.0
	for i, x := range series[1:] {
		squares = math.FMA(x-series[i], x-series[i], squares)
	}
	noise := math.Sqrt(squares / float64(2*(len(series)-1)))
	quarter := max(len(series)/4, 1)
	change := fitting.Mean(series[len(series)-quarter:]).Value - fitting.Mean(series[:quarter]).Value

	switch {
	case inUniformField && net.Value < -sigmas*net.Err:
		return []string{"the spins point against the field, which is a metastable state; " +
			"equilibrate with start: magnetized"}
	case !inUniformField && net.Value*net.Value < fluctuation:
		if net.Value > 3*net.Err {
			return []string{"a net magnetization this small may be a critical fluctuation; raise the population"}
		}
	case math.Abs(change) > max(sigmas*noise, negligible):
		return []string{fmt.Sprintf("the net magnetization is still drifting (by %+.2g in %d sweeps); "+
			"raise the steps of the equilibration", change, len(series))}
	}
	return nil
}
