package slurm

import (
	"context"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// site holds the limits of a cluster, as far as scontrol or the refusals of sbatch have shown them.
type site struct {
	// maxArray is the largest number of jobs in an array, from the cluster's MaxArraySize. 0 means no arrays.
	maxArray int
	// maxMinutes is the longest time limit that is allowed, or 0 if no such bound is known.
	maxMinutes int64
}

func (c *Cluster) askSite(ctx context.Context) *site {
	// scontrol asks one cluster at a time. If it fails, Slurm's defaults are as good a guess as any.
	first, _, _ := strings.Cut(c.clusters(), ",")
	config, _ := command(ctx, first, "scontrol", "show", "config")
	partitions, _ := command(ctx, first, "scontrol", "--all", "--oneliner", "show", "partition")
	s := &site{maxMinutes: maxMinutes(partitions, c.partitions())}
	if c.Arrays {
		s.maxArray = maxArraySize(config)
	}
	return s
}

var arrayLimit = regexp.MustCompile(`(?m)(?:^MaxArraySize\s*=\s*|max_array_tasks=)(\d+)`)

func maxArraySize(config string) int {
	var sizes []int
	for _, m := range arrayLimit.FindAllStringSubmatch(config, -1) {
		if n, err := strconv.Atoi(m[1]); err == nil {
			sizes = append(sizes, n)
		}
	}
	if sizes == nil {
		return 1001
	}
	return slices.Min(sizes)
}

var partitionLine = regexp.MustCompile(`(?m)^PartitionName=(\S+) .*\bDefault=(\S+) .*\bMaxTime=(\S+)`)

// maxMinutes returns the least MaxTime of the wanted partitions, so that a job can start in any of them. partitions is
// the output of scontrol. An empty wanted stands for the default partition.
func maxMinutes(partitions, wanted string) (least int64) {
	for _, m := range partitionLine.FindAllStringSubmatch(partitions, -1) {
		chosen := slices.Contains(strings.Split(wanted, ","), m[1]) || wanted == "" && m[2] == "YES"
		limit, isTime := ParseTime(m[3])
		minutes := int64(limit / time.Minute)
		if chosen && isTime && (least == 0 || minutes < least) {
			least = minutes
		}
	}
	return least
}

// shorten halves the time limit of later jobs, after Slurm has found a limit of that many minutes too long. A QOS or an
// account may allow less than the partition does. shorten reports whether there is a shorter limit to try, which there
// is not if one of the user's options sets the limit.
func (c *Cluster) shorten(minutes int64) bool {
	const shortest = 2
	if minutes < shortest || options(c.Options).setTime() {
		return false
	}
	if c.site.maxMinutes == 0 || c.site.maxMinutes >= minutes {
		c.site.maxMinutes = minutes / 2
		c.log.Warn().Msgf("Slurm allows no job of %d minutes here; trying %d", minutes, minutes/2)
	}
	return true
}
