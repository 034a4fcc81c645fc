// Package units writes and reads quantities the way people do.
package units

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// Bytes formats a size in binary units, as in 1.5 GiB.
func Bytes(n int64) string {
	size := float64(n)
	unit := 0
	for ; size >= 1000 && unit < 5; unit++ {
		size /= 1024
	}
	return fmt.Sprintf("%.3g %s", size, []string{"B", "KiB", "MiB", "GiB", "TiB", "PiB"}[unit])
}

// sizePattern matches a size in lower case. Its groups are the number, the prefix, and the i and the b that may follow
// the prefix.
var sizePattern = regexp.MustCompile(`^(\d+\.?\d*) ?(?:([kmgt])(i?)(b?)|b?)$`)

// ParseBytes reads a size such as 500MB, 10GiB or 4G. A bare letter is binary, as in Slurm.
func ParseBytes(text string) (int64, error) {
	m := sizePattern.FindStringSubmatch(strings.ToLower(strings.TrimSpace(text)))
	if m == nil {
		return 0, fmt.Errorf("%q is not a size; write 500MB, 10GiB or 4G", text)
	}
	size, _ := strconv.ParseFloat(m[1], 64)
	base := 1024.0
	if m[3] == "" && m[4] == "b" {
		base = 1000
	}
	if m[2] != "" {
		size *= math.Pow(base, float64(strings.Index("kmgt", m[2])+1))
	}
	return int64(min(size, 1<<62)), nil
}

// Seconds formats a duration in a suitable unit, to about two digits.
func Seconds(s float64) string {
	switch {
	case s < 10:
		return fmt.Sprintf("%.1f s", s)
	case s < 100:
		return fmt.Sprintf("%.0f s", s)
	case s < 6000:
		return fmt.Sprintf("%.0f min", s/60)
	case s < 72*3600:
		return fmt.Sprintf("%.1f h", s/3600)
	}
	return fmt.Sprintf("%.0f days", s/86400)
}

// Measured formats a value with its error in the last digits, as in 0.252(2). An error that starts with 1 keeps two
// digits. An error of at most 10⁻¹² of the value counts as rounding, and is left out.
func Measured(value, err float64) string {
	if !(err > 1e-12*math.Abs(value)) {
		return strconv.FormatFloat(value, 'g', 7, 64)
	}
	return Bracketed(value, err)
}

// Bracketed is like [Measured], but shows any positive error, however small.
func Bracketed(value, err float64) string {
	// From 1.95 on, an error rounds to the one digit 2.
	decimals := int(math.Ceil(math.Log10(1.95 / err)))
	if decimals <= 0 {
		return fmt.Sprintf("%.0f(%.0f)", value, err)
	}
	if err >= 1 {
		return fmt.Sprintf("%.*f(%.*f)", decimals, value, decimals, err)
	}
	return fmt.Sprintf("%.*f(%.0f)", decimals, value, err*math.Pow10(decimals))
}

// Count returns a number of things, as in "1 task" and "2 tasks".
func Count(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return fmt.Sprintf("%d %ss", n, thing)
}
