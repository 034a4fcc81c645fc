package machine

import "sync"

// A Meter measures one task's share of the process's CPU time. The system counts that time only
// for the whole process, so it is divided among the tasks by the cores that each is using. Unlike
// the wall clock, this is not inflated by other programs. The zero value uses no core.
type Meter struct {
	cores int
	mark  float64
}

var shared struct {
	sync.Mutex
	cores int
	// perCore is the time that one core, always in use, would have been charged by the reading seen.
	perCore, seen float64
}

// Switch returns the seconds since the last call, and sets the number of cores in use from now.
func (m *Meter) Switch(cores int) (seconds float64) {
	shared.Lock()
	defer shared.Unlock()
	now := processSeconds()
	if shared.cores > 0 {
		shared.perCore += (now - shared.seen) / float64(shared.cores)
	}
	seconds = (shared.perCore - m.mark) * float64(m.cores)
	shared.seen = now
	shared.cores = shared.cores + cores - m.cores
	m.cores = cores
	m.mark = shared.perCore
	return seconds
}
