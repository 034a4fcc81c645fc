package slurm

import (
	"cmp"
	"math"
	"slices"
)

// pack holds the tasks of one job, their estimated time, and the limits that the job asks for.
type pack struct {
	requests []*request
	seconds  float64
	limits
}

type limits struct{ minutes, megabytes int64 }

// packs distributes tasks among jobs, the longest task first. Short tasks share a job until it has [Config.Pack] of
// work. A task that has had a setback gets a job of its own. No job asks for more than mostMinutes, unless that is 0. A
// task that needs longer resumes from its checkpoint in another job.
func (c Config) packs(requests []*request, mostMinutes int64) (packs []pack) {
	requests = slices.Clone(requests)
	slices.SortStableFunc(requests, func(a, b *request) int { return cmp.Compare(b.Cost.Seconds, a.Cost.Seconds) })
	room := c.Pack.Seconds()
	if c.Time > 0 {
		room = min(room, c.Time.Seconds()/timeMargin)
	}
	if mostMinutes > 0 {
		room = min(room, float64(60*mostMinutes)/timeMargin)
	}
	for _, r := range requests {
		seconds := r.Cost.Seconds
		if r.Cost.Parallel {
			seconds /= float64(c.CPUs)
		}
		fits := false
		if len(packs) > 0 {
			last := packs[len(packs)-1]
			retried := r.setbacks > 0 || last.requests[0].setbacks > 0
			// A user's program gets a job of its own too, since only its timeout says how long it may take.
			unknown := r.Cost.Limit > 0 || last.requests[0].Cost.Limit > 0
			fits = !retried && !unknown && last.seconds+seconds <= room
		}
		if !fits {
			packs = append(packs, pack{})
		}
		p := &packs[len(packs)-1]
		p.requests = append(p.requests, r)
		p.seconds += seconds
	}
	for i := range packs {
		packs[i].limits = c.limitsOf(packs[i])
		if mostMinutes > 0 {
			packs[i].minutes = min(packs[i].minutes, mostMinutes)
		}
	}
	return packs
}

// timeMargin is the ratio of a job's time limit to its estimated time. It allows for nodes that are slower than the
// machine that the estimates come from.
const timeMargin = 3

// limitsOf returns the limits that a job asks for. It rounds the estimates up coarsely, so that many jobs have equal
// limits and can share an array. Each setback raises the estimated limits by half, since a limit may have caused it.
// Limits that the user has set are used as they are.
func (c Config) limitsOf(p pack) limits {
	// coarse rounds up to a power of √2.
	coarse := func(x float64) int64 { return int64(math.Exp2(math.Ceil(2*math.Log2(x))/2)) + 1 }
	var memory int64
	seconds := timeMargin * p.seconds
	for _, r := range p.requests {
		seconds += r.Cost.Limit
		memory = max(memory, r.Cost.Memory)
	}
	growth := math.Pow(1.5, float64(p.requests[0].setbacks))
	// The 4 minutes allow for starting up, and the 128 MiB for the program itself.
	l := limits{
		minutes:   coarse(growth * (seconds/60 + 4)),
		megabytes: coarse(growth * (1.15*float64(memory)/(1<<20) + 128)),
	}
	if c.Time > 0 {
		l.minutes = int64(math.Ceil(c.Time.Minutes()))
	}
	if c.Memory > 0 {
		l.megabytes = (c.Memory + 1<<20 - 1) >> 20
	}
	return l
}

// sortByLimits brings together the jobs that can share an array.
func sortByLimits(packs []pack) {
	slices.SortStableFunc(packs, func(a, b pack) int {
		return cmp.Or(cmp.Compare(b.minutes, a.minutes), cmp.Compare(b.megabytes, a.megabytes))
	})
}

// firstArray returns the first jobs that have the same limits, up to size of them.
func firstArray(packs []pack, size int) []pack {
	n := 1
	for n < min(size, len(packs)) && packs[n].limits == packs[0].limits {
		n++
	}
	return packs[:n]
}
