package slurm

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"github.com/datline/datline/artifacts"
)

// This file describes the jobs of a run for `datline status`.

// Survey describes the jobs of a run, as Slurm last listed them.
type Survey struct {
	Groups []Group `json:"jobs"`
	// Cores is the number of cores that the running jobs have.
	Cores int `json:"cores"`
	// Unaccepted counts the tasks that wait because Slurm takes no more jobs for now.
	Unaccepted int `json:"unaccepted"`
	// Folder is the name of the run's folder under slurm/ in the store.
	Folder string `json:"folder"`
}

// Group describes the jobs of one array that are in the same state for the same reason.
type Group struct {
	// ID is written as squeue writes it, as in 4711_3 or 4711_[0-2,5].
	ID     string `json:"id"`
	State  string `json:"state"`
	Reason string `json:"reason,omitempty"`
	// Jobs counts the group's jobs, and Tasks counts the tasks in them.
	Jobs  int `json:"jobs"`
	Tasks int `json:"tasks"`
}

// Survey returns the jobs as of the last poll.
func (c *Cluster) Survey() *Survey {
	if s := c.surveyed.Load(); s != nil {
		return s
	}
	return &Survey{Groups: []Group{}, Folder: filepath.Base(c.dir)}
}

func (c *Cluster) survey() *Survey {
	s := &Survey{Groups: []Group{}, Folder: filepath.Base(c.dir)}
	if !c.refused.IsZero() {
		s.Unaccepted = len(c.queue)
	}
	for _, b := range c.batches {
		s.Groups = append(s.Groups, b.groups()...)
	}
	for _, g := range s.Groups {
		if g.State == "RUNNING" {
			s.Cores += g.Jobs * c.CPUs
		}
	}
	return s
}

// groups sorts the batch's jobs into groups. It leaves out the jobs that Slurm no longer lists, and those that the
// driver is done with.
func (b *batch) groups() (groups []Group) {
	places := map[Group]int{}
	var members [][]*element
	for _, e := range b.elements {
		if e.over || e.job.state == "" {
			continue
		}
		g := Group{State: e.job.state}
		if e.job.reason != "None" {
			g.Reason = e.job.reason
		}
		if _, seen := places[g]; !seen {
			places[g] = len(groups)
			groups = append(groups, g)
			members = append(members, nil)
		}
		i := places[g]
		members[i] = append(members[i], e)
		groups[i].Jobs++
		groups[i].Tasks += len(e.keys)
	}
	for i := range groups {
		groups[i].ID = b.idOf(members[i])
	}
	return groups
}

// idOf returns the [Group.ID] of some elements of the batch. They must be in the order of their indices.
func (b *batch) idOf(elements []*element) string {
	listed := elements[0].job.id // It is empty until squeue has been asked.
	array, _, _ := strings.Cut(listed, "_")
	switch {
	case len(elements) == 1 && listed != "":
		return listed
	case len(b.elements) == 1:
		return b.ID
	case array == "":
		array = b.ID
	}
	var ranges []string
	for start, end := 0, 0; start < len(elements); start = end {
		for end < len(elements) && elements[end].index-elements[start].index == end-start {
			end++
		}
		if first, last := elements[start].index, elements[end-1].index; first == last {
			ranges = append(ranges, fmt.Sprint(first))
		} else {
			ranges = append(ranges, fmt.Sprint(first, "-", last))
		}
	}
	return array + "_[" + strings.Join(ranges, ",") + "]"
}

// surveyPatience is how long a person may be kept waiting for squeue.
const surveyPatience = 3 * time.Second

// SurveyOrphans asks Slurm about the jobs of a run whose driver has died. folder is the run's [Survey.Folder].
// It changes nothing, in Slurm or in the store.
func SurveyOrphans(ctx context.Context, store *artifacts.Store, folder string) (*Survey, error) {
	if !strings.HasPrefix(folder, folderPrefix()) || filepath.Base(folder) != folder {
		return nil, errors.New("they belong to another user")
	}
	c := &Cluster{dir: filepath.Join(store.Dir(), storeFolder, folder)}
	var err error
	c.batches, err = loadBatches(c.dir)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, surveyPatience)
	defer cancel()
	if err := c.refresh(ctx); err != nil {
		return nil, fmt.Errorf("squeue failed: %w", err)
	}
	return c.survey(), nil
}
