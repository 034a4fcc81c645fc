package slurm

import (
	"os"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/datline/datline/internal/units"
)

// timePattern matches [days-]a[:b[:c]].
var timePattern = regexp.MustCompile(`^(?:(\d{1,4})-)?(\d{1,6})(?::(\d{1,6}))?(?::(\d{1,6}))?$`)

// ParseTime reads a time as Slurm writes it.
func ParseTime(text string) (total time.Duration, ok bool) {
	m := timePattern.FindStringSubmatch(text)
	if m == nil {
		return 0, false
	}
	parts := []time.Duration{24 * time.Hour, time.Hour, time.Minute, time.Second}
	if m[1] == "" && m[4] == "" { // Minutes, or minutes and seconds.
		parts = []time.Duration{0, time.Minute, time.Second, 0}
	}
	for i, unit := range parts {
		n, _ := strconv.Atoi(m[1+i]) // A part that is left out counts as 0.
		total += time.Duration(n) * unit
	}
	return total, true
}

var decimalUnit = regexp.MustCompile(`(?i)([kmgt])b$`)

// ParseMemory reads a size as Slurm does: a bare number is megabytes, and every unit is binary.
func ParseMemory(text string) (int64, error) {
	// No node has 64 TiB, so a number from bytesFrom on is in bytes. datline 0.1 read every bare number as bytes.
	const bytesFrom = 1 << 26
	text = strings.TrimSpace(text)
	if n, err := strconv.ParseFloat(text, 64); err == nil && n < bytesFrom {
		text += "M"
	}
	return units.ParseBytes(decimalUnit.ReplaceAllString(text, "$1"))
}

// JobMemory returns the bytes of memory that Slurm has given to this process's job, or 0 outside a job. Control groups
// do not always show that limit, because some sites only watch a job's memory and kill it.
func JobMemory() int64 {
	number := func(name string) int64 {
		n, _ := strconv.ParseInt(os.Getenv(name), 10, 32) // 0 if it is not set.
		return n
	}
	if perCPU := number("SLURM_MEM_PER_CPU"); perCPU > 0 {
		return perCPU * max(number("SLURM_CPUS_ON_NODE"), 1) << 20
	}
	return number("SLURM_MEM_PER_NODE") << 20
}
