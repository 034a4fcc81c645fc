// Package suggest matches what a user typed against the names that exist.
package suggest

import (
	"fmt"
	"slices"
	"strings"
)

// Match returns the index of name in known, or −1. Without an exact match it ignores letter case, provided that only
// one known name then matches.
func Match(name string, known []string) int {
	if i := slices.Index(known, name); i >= 0 {
		return i
	}
	found := -1
	for i, k := range known {
		if strings.EqualFold(k, name) {
			if found >= 0 {
				return -1
			}
			found = i
		}
	}
	return found
}

// Hint returns `did you mean "x"?` if a known name is close, and otherwise lists the choices.
func Hint(name string, known []string) string {
	best := ""
	limit := min(len(name)/3+1, 3)
	for _, k := range known {
		if len(name) > 64 || len(k) > 64 {
			continue
		}
		if d := distance(strings.ToLower(name), strings.ToLower(k)); d <= limit && d < max(len(name), len(k)) {
			best = k
			limit = d - 1
		}
	}
	switch {
	case best != "":
		return fmt.Sprintf("did you mean %q?", best)
	case len(known) == 0:
		return "there is none to choose from"
	case len(known) > 40:
		return "choose from " + strings.Join(known[:40], ", ") + ", …"
	}
	return "choose from " + strings.Join(known, ", ")
}

// distance returns the edit distance of two names. An edit inserts, deletes or replaces a byte, or swaps two
// neighbours.
func distance(a, b string) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			if i == 0 || j == 0 {
				d[i][j] = i + j
				continue
			}
			d[i][j] = 1 + min(d[i-1][j], d[i][j-1], d[i-1][j-1])
			if a[i-1] == b[j-1] {
				d[i][j] = min(d[i][j], d[i-1][j-1])
			}
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				d[i][j] = min(d[i][j], d[i-2][j-2]+1)
			}
		}
	}
	return d[len(a)][len(b)]
}
