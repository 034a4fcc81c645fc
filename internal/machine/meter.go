package machine

import "sync"

// A Meter measures one task's share of the process's CPU time. The system counts that time only for the whole process,
// so it is divided among the tasks by the cores that each is using. Unlike the wall clock, this measure is not inflated
// by other programs. The zero Meter uses no cores.
type Meter struct {
	cores int
	mark  float64
}

// shared is the state that all meters have in common. cores is the total number of cores that they are using.
var shared struct {
	sync.Mutex
	cores int
	// seen is the last reading of the process's CPU time. perCore is the time that a meter would have been charged up
	// to that reading, had it always used one core.
	perCore, seen float64
}

// Switch returns the CPU seconds that the task has used since the last call, and sets the number of cores that it uses
// from now on.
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
