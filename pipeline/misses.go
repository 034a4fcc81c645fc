package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
)

// Misses explains why the remote lacks tasks that the spec needs. For each stage, it takes the first missing task whose
// inputs are all there, and says how the most similar task on the remote differs from it. The plan must have a remote.
func (p *Plan) Misses(ctx context.Context) (notices []Notice) {
	// A task whose input is missing has no key, and the fault then lies further up.
	blameless := func(t *plannedTask) bool { return !t.keyed || t.done || t.stage.kind.Presentation }
	missing := slices.DeleteFunc(slices.Collect(p.each), blameless)
	if len(missing) == 0 {
		return nil
	}
	const mostRead = 2000
	current := p.keySet()
	ours := func(r *artifacts.Record) bool { return current[r.Key] }
	h := p.historyOf(slices.DeleteFunc(p.options.Remote.Sample(ctx, mostRead), ours))
	for i, t := range missing {
		if i > 0 && missing[i-1].stage == t.stage {
			continue
		}
		if text := h.miss(t); text != "" {
			notices = append(notices, Notice{Stage: t.stage.name, Text: text})
		}
	}
	return notices
}

func (h history) miss(t *plannedTask) string {
	if t.added {
		refiner := t.stage.refiners[0]
		return fmt.Sprintf("the remote has fewer runs than the %s of %s takes", refiner.kind.refinedBy, refiner.name)
	}
	changes, _ := h.fewestChanges(t)
	var parts []string
	for _, c := range changes {
		if c.isLong() {
			parts = append(parts, c.name+" differs")
			continue
		}
		there := cmp.Or(c.before, "the default")
		parts = append(parts, fmt.Sprintf("%s is %s there, and %s here", c.name, there, c.after))
	}
	if parts == nil {
		return ""
	}
	return "the remote has other tasks: " + strings.Join(parts, "; ")
}
