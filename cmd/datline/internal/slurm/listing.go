package slurm

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// job is what squeue says of an element. The zero value is one that it does not list.
type job struct {
	// id is what scancel and sacct take, as in 4711_3.
	id, state, reason string
}

var endStates = strings.Fields(
	"BOOT_FAIL CANCELLED COMPLETED DEADLINE FAILED NODE_FAIL OUT_OF_MEMORY PREEMPTED REVOKED TIMEOUT")

func (j job) ended() bool   { return j.state == "" || slices.Contains(endStates, j.state) }
func (j job) pending() bool { return j.state == "PENDING" }

// slot names an element by its batch's folder, or by the id of its array.
type slot struct {
	batch string
	index int
}

// listing has the user's jobs on one cluster, with those that have ended lately.
type listing map[slot]job

// mark starts each job in squeue's output, since a path may have a line break in it.
const mark = "<job>"

func list(ctx context.Context, cluster string) (listing, error) {
	out, err := command(ctx, cluster, "squeue", "--noheader", "--all", "--array", "--states=all",
		fmt.Sprint("--user=", os.Getuid()), "--format="+mark+"%i|%F|%K|%T|%r|%o")
	return parseListing(out), err
}

// parseListing knows a job by the path of its script, since the user may choose its name.
func parseListing(text string) listing {
	jobs := listing{}
	for _, record := range strings.Split(text, mark)[1:] {
		fields := strings.SplitN(record, "|", 6)
		if len(fields) < 6 {
			continue
		}
		j := job{id: fields[0], state: fields[3], reason: fields[4]}
		index, _ := strconv.Atoi(fields[2]) // A job outside an array has N/A.
		jobs[slot{batch: fields[1], index: index}] = j
		if end := strings.LastIndex(fields[5], "/"+scriptName); end >= 0 {
			jobs[slot{batch: filepath.Base(fields[5][:end]), index: index}] = j
		}
	}
	return jobs
}

// of goes by the id too, in case a site's wrapper has copied the script. The id of an earlier
// driver's job may by now be another's.
func (l listing) of(e *element) job {
	j, found := l[slot{batch: filepath.Base(e.batch.dir), index: e.index}]
	if !found && !e.batch.inherited {
		return l[slot{batch: e.batch.ID, index: e.index}]
	}
	return j
}

// refresh brings the job of each live element up to date. After an error some are as they were.
func (c *Cluster) refresh(ctx context.Context) error {
	listings := map[string]listing{}
	for _, b := range c.batches {
		cluster := c.clusterOf(b)
		if listings[cluster] == nil {
			jobs, err := list(ctx, cluster)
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

// clusterOf returns the one that took a batch, if the user has named any.
func (c *Cluster) clusterOf(b *batch) string {
	if b.Cluster != "" && (b.inherited || c.clusters() != "") {
		return b.Cluster
	}
	return c.clusters()
}
