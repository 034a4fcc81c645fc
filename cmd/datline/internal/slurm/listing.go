package slurm

import (
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// slot identifies an element. batch is either the name of the batch's folder, or the id of its array.
type slot struct {
	batch string
	index int
}

// listing holds the user's jobs on one cluster, including those that have ended recently.
type listing map[slot]job

// mark starts each job in squeue's output. Line breaks cannot separate the jobs, since a path may contain one.
const mark = "<job>"

func list(ctx context.Context, cluster string, selection ...string) (listing, error) {
	out, err := command(ctx, cluster, "squeue", append(selection, "--noheader", "--all", "--array",
		fmt.Sprint("--user=", os.Getuid()), "--format="+mark+"%i|%F|%K|%T %Q|%r|%o")...)
	return parseListing(out), err
}

// listAll lists the user's jobs in every state. Slurm 20.11 leaves REQUEUE_HOLD and RESV_DEL_HOLD out of --states=all,
// but has them in its default listing. So listAll also asks for the default listing when a job seems to have vanished.
func (c *Cluster) listAll(ctx context.Context, cluster string) (listing, error) {
	jobs, err := list(ctx, cluster, "--states=all")
	vanished := func(e *element) bool { return !e.over && e.endState == "" && jobs.of(e).state == "" }
	hasVanished := func(b *batch) bool { return c.clusterOf(b) == cluster && slices.ContainsFunc(b.elements, vanished) }
	if err != nil || !slices.ContainsFunc(c.batches, hasVanished) {
		return jobs, err
	}
	more, err := list(ctx, cluster)
	maps.Copy(jobs, more)
	return jobs, err
}

// parseListing reads squeue's output. It lists each job under its array's id, and also under the folder of its script.
// The job's name cannot identify it, since the user may choose that name.
func parseListing(text string) listing {
	jobs := listing{}
	for _, record := range strings.Split(text, mark)[1:] {
		fields := strings.SplitN(record, "|", 6)
		if len(fields) < 6 {
			continue
		}
		state, priority, _ := strings.Cut(fields[3], " ")
		j := job{id: fields[0], state: state, reason: fields[4], noPriority: priority == "0"}
		index, _ := strconv.Atoi(fields[2]) // A job outside an array has N/A.
		jobs[slot{batch: fields[1], index: index}] = j
		if end := strings.LastIndex(fields[5], "/"+scriptName); end >= 0 {
			jobs[slot{batch: filepath.Base(fields[5][:end]), index: index}] = j
		}
	}
	return jobs
}

// of returns the job of an element. It looks for the batch's folder first, and then for the array's id, in case a
// site's wrapper has copied the script. It does not trust the id of an inherited batch, which Slurm may have reused by
// now.
func (l listing) of(e *element) job {
	j, found := l[slot{batch: filepath.Base(e.batch.dir), index: e.index}]
	if !found && !e.batch.inherited {
		return l[slot{batch: e.batch.ID, index: e.index}]
	}
	return j
}

// refresh asks squeue for the state of every element. After an error, some elements keep their old state.
func (c *Cluster) refresh(ctx context.Context) error {
	listings := map[string]listing{}
	for _, b := range c.batches {
		cluster := c.clusterOf(b)
		if listings[cluster] == nil {
			jobs, err := c.listAll(ctx, cluster)
			if err != nil {
				return err
			}
			listings[cluster] = jobs
		}
		for _, e := range b.elements {
			e.update(listings[cluster].of(e))
		}
	}
	return nil
}

// clusterOf returns the cluster to ask about a batch, or "" for the local cluster. If the user has named clusters, that
// is the cluster that accepted the batch.
func (c *Cluster) clusterOf(b *batch) string {
	if b.Cluster != "" && (b.inherited || c.clusters() != "") {
		return b.Cluster
	}
	return c.clusters()
}
