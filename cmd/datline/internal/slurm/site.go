package slurm

import (
	"context"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// site is the limits of a cluster, as far as it tells them or its refusals have shown them.
type site struct {
	// maxArray is the most jobs in an array. 0 means no arrays.
	maxArray int
	// maxMinutes is the longest time limit, or 0 if there is none.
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

// maxMinutes returns the least MaxTime of the wanted partitions, so that a job can start in any.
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

// shorten halves the time limit after Slurm has found one too long, as a QOS or an account may. It
// reports whether there is now a shorter one to try.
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
