// Package version names this build.
package version

import "strings"

// Release is the number of the release. Results do not depend on it: see Kind.Revision in
// package pipeline.
const Release = "0.3.0"

// Commit is the git commit of this build. The Makefile sets it, and it is empty in other builds.
var Commit string

// String returns the release, and the commit if it is known.
func String() string {
	if Commit == "" {
		return Release
	}
	return Release + "+" + Commit
}

// ReleaseOf returns the release in a text that String has returned.
func ReleaseOf(text string) string {
	release, _, _ := strings.Cut(text, "+")
	return release
}
