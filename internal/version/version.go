// Package version names this build.
package version

// Release is the number of the release. Results do not depend on it: see Kind.Revision in
// package pipeline.
const Release = "0.3.0"

// Commit is set by the Makefile.
var Commit string

// String returns the release, and the commit if it is known.
func String() string {
	if Commit == "" {
		return Release
	}
	return Release + "+" + Commit
}
