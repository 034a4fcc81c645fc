package solvers

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/datline/datline/fitting"
	"github.com/datline/datline/internal/checkpoint"
	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/internal/repro"
)

// UniformResponse is the [Method] that measures the ferromagnetic instability. Its log λ is the growth, in one sweep,
// of the mean response to a weak uniform field.
//
// That instability belongs to the solution without a net magnetization. So the method removes the net magnetization of
// the population, and keeps it from returning. The discarded steps are sweeps in which the population settles into that
// solution. At H = 0 these sweeps start from noise, whatever the equilibration did, since the spins are frozen below
// T_g.
//
// The noise of the response grows as a random perturbation does, and near the dAT line it would soon bury the mean. So
// the response is measured in short bursts, each of which starts from a new field.
type UniformResponse struct {
	// Chain carries the response along a [Chain], in place of sweeps. That needs a grid with antipodes.
	Chain bool
	// Walkers is the number of walkers of the chain. If it is 0, [AlongChain.Schedule] chooses the number.
	Walkers int
}

// Check refuses a uniform field, in which there is no symmetric solution.
func (UniformResponse) Check(m Model) error {
	if m.Field == Uniform && m.H > 0 {
		return physics.Refuse("perturbation", "a uniform field magnetizes the spins at every T, so there is no "+
			"ferromagnetic instability; use a random field, or H: 0")
	}
	return nil
}

// A burst starts with settling steps, in which the response takes its lasting shape. The measured steps follow. These
// lengths shape stored results.
//
// The lengths were tested in eight models, with Ising, XY and clock spins from T = 0 to 0.8. In each, the growth had
// reached its lasting value one step before the settling ended, within the noise of about 0.002.
const (
	settlingSweeps, settlingGenerations = 3, 6
	measuredInBurst                     = 8
	// fewestBursts is the lowest number of bursts. Their scatter then has enough degrees of freedom for an error bar.
	fewestBursts = 8
)

func (u UniformResponse) settling() int {
	if u.Chain {
		return settlingGenerations
	}
	return settlingSweeps
}

// Steps returns how many steps the method makes in order to measure at least the given number of steps. The result
// includes the settling steps of each burst, but not the discarded steps.
func (u UniformResponse) Steps(measured int) int {
	bursts := max((measured+measuredInBurst-1)/measuredInBurst, fewestBursts)
	return bursts * (u.settling() + measuredInBurst)
}

func (u UniformResponse) estimator(p *Population, discard, steps int, seed uint64) (Estimator[Stability], error) {
	if err := physics.CheckUniform(p.space, hasAntipodes(p.grid), p.model.law(), u.Chain); err != nil {
		return nil, err
	}
	e := &bursts{UniformResponse: u, population: p, discard: discard, steps: u.Steps(steps), seed: seed}
	var err error
	if u.Chain {
		e.carrier, err = newWalkingResponse(p, u.Walkers, seed)
	} else {
		e.carrier, err = newSweptResponse(p)
	}
	return e, err
}

// carrier holds the response to a uniform field, and takes it from one step to the next. uniform_carriers.go has one
// carrier that uses sweeps, and one that uses a chain.
type carrier interface {
	// symmetrize makes the population's sweeps keep the solution without a net magnetization, until Close is called.
	symmetrize()
	// restart begins a burst. It replaces the response by the direct effect of a uniform field along x.
	restart()
	advance(s repro.Stream, cores int) (response, error)
	saver
	Close()
}

// response is the record of one step. The fields are exported for encoding/binary.
type response struct {
	// Divisor is the factor by which the step has divided the perturbations. It is 0 if they have died out.
	Divisor float64
	// Mean is the mean component of the perturbations along the field, after that division.
	Mean float64
}

// bursts is the estimator of UniformResponse.
type bursts struct {
	UniformResponse
	population     *Population
	carrier        carrier
	discard, steps int
	seed           uint64

	// orders has a record for each discarded sweep. responses has a record for each later step.
	orders    []Order
	responses []response
}

func (e *bursts) length() int { return e.settling() + measuredInBurst }

func (e *bursts) Start() error {
	e.carrier.symmetrize()
	if e.population.model.H == 0 {
		e.population.Randomize(e.seed)
	}
	return nil
}

func (e *bursts) Step(cores int) error {
	seed := repro.Stream(e.seed)
	if len(e.orders) < e.discard {
		e.orders = append(e.orders, e.population.Equilibrate(uint64(seed.Sub(surveyStream)), len(e.orders), cores))
		return nil
	}
	step := len(e.responses)
	if step%e.length() == 0 {
		e.carrier.restart()
	} else if e.responses[step-1].Divisor == 0 {
		e.responses = append(e.responses, response{})
		return nil
	}
	r, err := e.carrier.advance(seed.Sub(step), cores)
	if err == nil && !repro.IsFinite(r.Divisor+r.Mean) {
		return errOutOfRange
	}
	e.responses = append(e.responses, r)
	return err
}

var errOutOfRange = errors.New("the response left the range of floating point within one step; " +
	"this point is far inside the ferromagnet, so move the scan towards its boundary")

func (e *bursts) Progress() (float64, bool) {
	return progressOf(len(e.orders)+len(e.responses), e.discard+e.steps)
}

func (e *bursts) Save(w io.Writer) error {
	return errors.Join(checkpoint.WriteList(w, e.orders), saveSteps(w, e.responses, e.carrier))
}

func (e *bursts) Restore(r io.Reader) error {
	e.carrier.symmetrize()
	if err := checkpoint.ReadList(r, &e.orders); err != nil {
		return err
	}
	return restoreSteps(r, &e.responses, e.carrier)
}

func (e *bursts) Close() { e.carrier.Close() }

// measured returns, for each burst, the mean response before its first measured step and after each such step.
func (e *bursts) measured() (all [][]float64) {
	for burst := range slices.Chunk(e.responses, e.length()) {
		var means []float64
		scale := 1.0
		for _, r := range burst {
			scale *= r.Divisor
			means = append(means, scale*r.Mean)
		}
		all = append(all, means[e.settling()-1:])
	}
	return all
}

// logLambda converts the logarithm of a step's growth into log λ, which is a rate per sweep. It also returns the
// derivative of that conversion.
func (e *bursts) logLambda(logGrowth float64) (logLambda, derivative float64) {
	if e.Chain {
		return momentGrowth(logGrowth, physics.First)
	}
	return logGrowth, 1
}

func (e *bursts) Result() Stability {
	all := e.measured()
	s := Stability{History: []Growth{{Delta: 1}}, Warnings: e.population.drift(e.orders, "discard")}
	for _, means := range all {
		for i, before := range means[:measuredInBurst] {
			step := Growth{LogLambda: math.NaN()}
			if growth := means[i+1] / before; growth > 0 && repro.IsFinite(growth) {
				step.LogLambda, _ = e.logLambda(repro.Log(growth))
			}
			s.History = append(s.History, step)
		}
	}
	logGrowth, resolved := growthOfMean(all)
	if !resolved {
		s.LogLambda = fitting.Mean(nil)
		s.Vanished = true
		s.Warnings = append(s.Warnings, fmt.Sprintf("the mean response is lost in its noise within %d steps: "+
			"the point is far from the ferromagnet, or the population is too small", e.length()))
		return s
	}
	value, derivative := e.logLambda(logGrowth.Value)
	s.LogLambda = fitting.Estimate{Value: value, Err: max(derivative*logGrowth.Err, leastError)}
	s.To = len(s.History) - 1
	return s
}

// growthOfMean returns the logarithm of the factor by which the mean response grows in one step. It averages the bursts
// before it takes the logarithm, since only the response itself is unbiased. resolved is false unless the mean response
// is positive at both ends of the measured steps.
func growthOfMean(bursts [][]float64) (logGrowth fitting.Estimate, resolved bool) {
	var first, last []float64
	for _, means := range bursts {
		first = append(first, means[0])
		last = append(last, means[measuredInBurst])
	}
	start, end := fitting.Mean(first).Value, fitting.Mean(last).Value
	if !(start > 0 && end > 0) {
		return logGrowth, false
	}
	// The error comes from the first-order effect of each burst on the ratio.
	effects := make([]float64, len(bursts))
	for i := range effects {
		effects[i] = last[i]/end - first[i]/start
	}
	err := slowMean(effects).Err
	return fitting.Estimate{Value: repro.Log(end/start) / measuredInBurst, Err: err / measuredInBurst}, true
}
