package pipeline

import (
	"cmp"

	"github.com/datline/datline/artifacts"
)

// diskBudget is the scheduler's account of the bulky outputs.
type diskBudget struct {
	// pins are the blobs that queued tasks will read.
	pins map[artifacts.Digest]bool
	// reserved is their size, with that of the blobs being made; stored is the size of all in the store.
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

// pin protects a task's bulky outputs from the disk budget, or ends that.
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

// hold is pin for the disk budgets of other runs, which read it in the journal. It goes by key, so
// that it can come before the task has run.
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

// trim brings the store within the budget. The oldest blobs go first, and what is reserved fits,
// so one that has been stored but not yet reported is safe.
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
