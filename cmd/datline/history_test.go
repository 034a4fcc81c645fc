package main

import (
	"encoding/json"
	"fmt"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/datline/datline/cmd/datline/internal/history"
)

func (p project) history(spec string) (entries []history.Entry) {
	must(0, json.Unmarshal([]byte(p.do("history", spec, "--json")), &entries))
	return entries
}

func TestRunsAtOnceEachGetTheirOwnRecord(t *testing.T) {
	t.Parallel()
	p := newProject(t, "vars: {Z: 3}\nstages:\n  e: {kind: zero_field, spin: ising, units: natural, Z: \"${Z}\"}\n")
	const distinct = 8
	var running []process
	for i := range 2 * distinct { // Each is run twice, and recorded once.
		set := fmt.Sprint("Z=", 3+i%distinct)
		running = append(running, p.start("run", "spec.yaml", "--set", set, "--out", fmt.Sprint("out", i, ".d")))
	}
	for _, r := range running {
		p.finish(r)
	}
	var sets []string
	for i, e := range p.history("spec.yaml") {
		sets = append(sets, e.Set[0])
		then := p.do("show", "spec.yaml", "e", "--run", fmt.Sprint(i+1), "--format", "csv")
		if now := p.do("show", "spec.yaml", "e", "--set", e.Set[0], "--format", "csv"); e.Number != i+1 || then != now {
			t.Errorf("record %d has the number %d, and with %v the table\n%s", i+1, e.Number, e.Set, then)
		}
	}
	if slices.Sort(sets); len(sets) != distinct || len(slices.Compact(sets)) != distinct {
		t.Errorf("the records are for %v", sets)
	}
}

func TestHistoryHasTheGitCommit(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("git"); err != nil {
		t.Skip("git is not installed")
	}
	p := newProject(t, "stages:\n  e: {kind: zero_field, spin: ising}\n")
	git := func(args ...string) string {
		settings := []string{"-C", p.dir, "-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"}
		return strings.TrimSpace(string(must(exec.Command("git", append(settings, args...)...).Output())))
	}
	git("init")
	p.do("run", "spec.yaml", "--set", "e.Z=4")
	git("add", "spec.yaml")
	git("commit", "-m", "Start")
	p.do("run", "spec.yaml")
	p.write("spec.yaml", "stages:\n  e: {kind: zero_field, spin: ising, Z: 5}\n")
	p.do("run", "spec.yaml")
	var got []history.Revision
	for _, e := range p.history("spec.yaml") {
		got = append(got, e.Revision)
	}
	commit := git("rev-parse", "HEAD")
	if want := []history.Revision{{}, {Commit: commit}, {Commit: commit, Edited: true}}; !slices.Equal(got, want) {
		t.Errorf("the revisions are %v, want %v", got, want)
	}
}

// The specs of the releases have every kind, and results that an earlier datline has computed.
func TestEarlierRunReadsAsItsSpecDid(t *testing.T) {
	t.Parallel()
	eachRelease(t, func(t *testing.T, folder string) {
		p := releasedProject(t, folder)
		if entries := p.history("every.yaml"); len(entries) != 0 {
			t.Errorf("a released store has the history %v", entries)
		}
		p.do("run", "every.yaml")
		p.do("report", "every.yaml", "--out", "was.html")
		p.write("every.yaml", "stages:\n  e: {kind: zero_field, spin: ising, Z: 9}\n")
		p.do("run", "every.yaml", "--out", "later")
		p.do("gc", "--keep", "2")
		p.do("diff", "every.yaml", "--run", "1", "results/every")
		p.do("report", "every.yaml", "--run", "1", "--out", "then.html")
		notice := regexp.MustCompile(`<p class="notice">This is run 1 .*</p>|<!-- datline: .*`)
		if notice.ReplaceAllString(p.read("then.html"), "") != notice.ReplaceAllString(p.read("was.html"), "") {
			t.Error("the report of the earlier run is not the report that its spec gave")
		}
	})
}
