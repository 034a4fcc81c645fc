package artifacts

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/datline/datline/internal/atomicfile"
)

// age makes every file in a directory three days old.
func age(dir string) {
	must(0, filepath.Walk(dir, func(path string, _ os.FileInfo, _ error) error {
		return os.Chtimes(path, time.Time{}, time.Now().Add(-72*time.Hour))
	}))
}

func unpinned(Digest) bool { return false }

func TestGCRemovesOnlyWhatTheStoreWrote(t *testing.T) {
	s := newStore(t)
	hash := keyOf("theirs")
	theirs := []string{
		"tmp/2024-05-runs/out.dat", "tmp/20240501-12.dat", "roots/notes.txt", "blobs/sha256/" + hash.String(),
		sharded(recordsDir, hash), sharded(blobsDir, hash), sharded(bulkDir, hash), "bulk/" + hash.String(),
		checkpointName(hash), claimsDir + "/" + hash.String(),
	}
	for _, name := range theirs {
		must(0, atomicfile.Write(s.path(name), atomicfile.Bytes([]byte("precious"))))
	}
	if _, err := s.GC(GCOptions{}); err == nil {
		t.Error("a folder that is no store was collected")
	}
	use(s, Root{Spec: "/one"}, true, "a")
	use(s, Root{Spec: "/one"}, true, "b")
	must(s.Put("main", false, atomicfile.Bytes([]byte("of a task that was killed"))))
	must(0, s.SaveCheckpoint(keyOf("a"), atomicfile.Bytes([]byte("state"))))
	must(0, atomicfile.Write(s.path("tmp/00000000-1."+strings.Repeat("A", 26)), atomicfile.Bytes(nil)))
	age(s.dir)

	result := must(s.GC(GCOptions{}))
	if got := fmt.Sprint(result.Records, result.Blobs, result.Populations, result.Leftovers); got != "1 2 2 2" {
		t.Errorf("gc removed %+v", result)
	}
	for _, name := range theirs {
		if _, err := os.Stat(s.path(name)); err != nil {
			t.Error(err)
		}
	}
}

func TestPushedResultsOutliveRunsAndGC(t *testing.T) {
	source := newStore(t)
	ours := Root{Spec: "/ours"}
	for _, alreadyUsed := range []bool{false, true} {
		s := newStore(t)
		if alreadyUsed {
			use(s, Root{Spec: "/theirs"}, true, "c")
		}
		a := commit(source, "a")
		push(t, s.dir, source, PushOptions{For: ours, Bulky: true}, a)
		if _, err := s.GC(GCOptions{}); (err == nil) != alreadyUsed {
			t.Errorf("gc of a store that was used (%v): %v", alreadyUsed, err)
		}
		use(s, ours, true, "b") // The same spec, edited.
		age(s.dir)
		result := must(s.GC(GCOptions{}))
		must(s.Trim(0, unpinned))
		if holds(s, "ab") != "ab" || !s.Has(a.Outputs[1]) {
			t.Errorf("gc left %q, and the population: %v", holds(s, "ab"), s.Has(a.Outputs[1]))
		}
		var everything []string
		for _, root := range result.Kept {
			everything = append(everything, root.Spec)
		}
		if must(s.GC(GCOptions{Forget: everything})); holds(s, "abc") != "" {
			t.Errorf("after forgetting, gc left %q", holds(s, "abc"))
		}
	}
}

func TestGCSparesTheOldPopulationsOfALiveRun(t *testing.T) {
	s := newStore(t)
	use(s, Root{Spec: "/one"}, true, "a", "b")
	a, b := must(s.Record(keyOf("a"))), must(s.Record(keyOf("b")))
	age(s.dir)
	live := must(s.Begin(Root{Spec: "/two"}))
	must(0, live.Need(a.Key))
	must(s.GC(GCOptions{Budget: 0}))
	if !s.Has(a.Outputs[1]) || s.Has(b.Outputs[1]) {
		t.Errorf("the one in use is there: %v; the other: %v", s.Has(a.Outputs[1]), s.Has(b.Outputs[1]))
	}
	must(0, live.End(true))
}

func TestBudgetSparesWhatAnotherRunHolds(t *testing.T) {
	s := newStore(t)
	neighbour := must(Open(s.dir))
	live := must(s.Begin(Root{Spec: "/one"}))
	must(0, live.Hold(keyOf("a")))
	a, b := commit(s, "a"), commit(s, "b")
	if must(neighbour.Trim(0, unpinned)); !s.Has(a.Outputs[1]) || s.Has(b.Outputs[1]) {
		t.Errorf("the held one is there: %v; the other: %v", s.Has(a.Outputs[1]), s.Has(b.Outputs[1]))
	}
	must(0, live.Free(keyOf("a")))
	if must(neighbour.Trim(0, unpinned)); s.Has(a.Outputs[1]) {
		t.Error("a freed population stays")
	}

	// A run on another host has stored a population, and not yet its record.
	name := rootsDir + "/" + Root{}.id() + ".00000000-1." + strings.Repeat("A", 26)
	must(0, os.WriteFile(s.path(name), appendLines([]byte("{}\n"), holdMark, keyOf("c")), 0o644))
	fresh := must(s.Put("population", true, atomicfile.Bytes([]byte("c"))))
	if must(neighbour.Trim(0, unpinned)); !s.Has(fresh) {
		t.Error("a population was taken from under its task")
	}
	must(0, live.End(true))
}

func TestSuspendedRunEndsWellAfterAnotherTookOver(t *testing.T) {
	for _, complete := range []bool{true, false} {
		s, root := newStore(t), Root{Spec: "/one"}
		sleeper := must(s.Begin(root))
		must(0, sleeper.Need(keyOf("a")))
		release := must(s.Claim(keyOf("a")))
		age(s.dir)
		use(must(Open(s.dir)), root, true, "b") // This run takes the suspended run for dead, and removes its journal.
		claim := s.path(claimsDir + "/" + keyOf("a").String())
		must(0, os.WriteFile(claim, []byte("00000000-1"), 0o644))

		commit(s, "a")
		release()
		if _, err := os.Stat(claim); err != nil {
			t.Error("it released a claim that was no longer its own")
		}
		if err := sleeper.End(complete); err != nil {
			t.Fatal(err)
		}
		age(s.dir)
		if must(s.GC(GCOptions{})); holds(s, "a") != "a" {
			t.Error("its needs were forgotten")
		}
	}
}

func TestGCSparesTheFilesOfWorkUnderWay(t *testing.T) {
	s := newStore(t)
	unfinished := must(s.Begin(Root{Spec: "/one"}))
	must(0, unfinished.Need(keyOf("a")))
	must(0, unfinished.End(false))
	must(0, s.SaveCheckpoint(keyOf("a"), atomicfile.Bytes([]byte("state"))))
	age(s.dir)
	defer must(s.Claim(keyOf("b")))()
	must(s.Put("main", false, func(io.Writer) error {
		if result := must(s.GC(GCOptions{})); result.Leftovers != 0 {
			t.Errorf("gc removed a checkpoint, a claim or a file that is being written: %+v", result)
		}
		return nil
	}))
}
