package pipeline

import (
	"cmp"

	"github.com/datline/datline/artifacts"
)

// diskBudget is the scheduler's account of the disk space that bulky outputs take.
type diskBudget struct {
	// pins marks the bulky blobs that queued tasks will read, and that must not be removed.
	pins map[artifacts.Digest]bool
	// reserved is the size of the pinned blobs, plus the expected size of those that running tasks are making. stored
	// is the size of all bulky blobs in the store.
	reserved, stored int64
}

func bulkSize(r *artifacts.Record) (size int64) {
	for _, o := range r.Outputs {
		if o.Bulky {
			size += o.Size
		}
	}
	return size
}

// exceedsDisk reports whether that many bytes are beyond the budget.
func (s *scheduler) exceedsDisk(bytes int64) bool {
	return s.options.BulkBudget >= 0 && bytes > s.options.BulkBudget
}

// pin protects a task's bulky outputs from this run's disk budget. With on false, it ends that protection.
func (s *scheduler) pin(t *plannedTask, on bool) {
	if t.record == nil {
		return
	}
	for _, o := range t.record.Outputs {
		switch {
		case !o.Bulky || s.pins[o.Digest] == on:
		case !on:
			s.pins[o.Digest] = false
			s.reserved -= o.Size
		case s.options.Store.Has(o):
			s.pins[o.Digest] = true
			s.reserved += o.Size
		}
	}
}

// hold protects a task's bulky outputs from the disk budgets of other runs that share the store. With on false, it ends
// that protection. The other runs read the hold in this run's journal. A hold names the task's key, so it can be placed
// before the task has run.
func (s *scheduler) hold(t *plannedTask, on bool) {
	bulky := t.cost.Bulk > 0 || t.record != nil && bulkSize(t.record) > 0
	if !bulky || t.holding == on {
		return
	}
	t.holding = on
	journal, err := s.journal()
	switch {
	case err != nil:
	case on:
		err = journal.Hold(t.key)
	default:
		err = journal.Free(t.key)
	}
	s.fatal = cmp.Or(s.fatal, err)
}

// trim removes bulky blobs until the store is within the budget. A blob that a running task has just stored is not
// pinned yet. It is safe all the same, because the oldest blobs go first and the reserved blobs fit in the budget.
func (s *scheduler) trim() {
	if s.options.BulkBudget < 0 {
		return
	}
	pinned := func(d artifacts.Digest) bool { return s.pins[d] }
	stored, err := s.options.Store.Trim(s.options.BulkBudget, pinned)
	s.stored = stored
	if err != nil {
		s.options.Log.Warn().Msg("keeping populations within their budget: " + err.Error())
	}
}
