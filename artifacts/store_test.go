package artifacts

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/datline/datline/internal/atomicfile"
)

func newStore(t testing.TB) *Store { return must(Open(filepath.Join(t.TempDir(), "store"))) }

func keyOf(name string) Key { return sha256.Sum256([]byte(name)) }

// commit adds a record with a small blob and a bulky one.
func commit(s *Store, name string) *Record {
	r := &Record{Key: keyOf(name), Job: []byte(`{"kind":"test"}`), Outputs: []Output{
		must(s.Put("main", false, atomicfile.Bytes([]byte("table of "+name)))),
		must(s.Put("population", true, atomicfile.Bytes([]byte(strings.Repeat(name, 100))))),
	}}
	if err := s.Commit(r); err != nil {
		panic(err)
	}
	return r
}

func flip(path string) {
	data := must(os.ReadFile(path))
	data[len(data)/2] ^= 1
	if err := os.WriteFile(path, data, 0o644); err != nil {
		panic(err)
	}
}

func problems(t *testing.T, s *Store) []string { return must(s.Verify(t.Context(), nil)).Problems }

func TestDamageIsNoticedWhenReadAndThenIsAMiss(t *testing.T) {
	s := newStore(t)
	r := commit(s, "a")
	if err := s.SaveCheckpoint(r.Key, atomicfile.Bytes([]byte(strings.Repeat("state", 20)))); err != nil {
		t.Fatal(err)
	}
	second := func(_ any, err error) error { return err }
	for name, read := range map[string]func() error{
		r.Outputs[0].blobName(): func() error { return second(s.Read(r.Outputs[0])) },
		r.Outputs[1].blobName(): func() error { return second(s.OpenBlob(r.Outputs[1])) },
		r.Key.recordName():      func() error { return second(s.Record(r.Key)) },
		checkpointName(r.Key):   func() error { return s.LoadCheckpoint(r.Key, func(io.Reader) error { return nil }) },
	} {
		if err := read(); err != nil {
			t.Fatal(err)
		}
		flip(s.path(name))
		if first, then := read(), read(); !errors.As(first, new(*DamageError)) || !errors.Is(then, fs.ErrNotExist) {
			t.Errorf("%s: %v, then %v", name, first, then)
		}
	}
}

func TestVerifyFindsDamagedAndMissingFiles(t *testing.T) {
	s := newStore(t)
	a, b, c := commit(s, "a"), commit(s, "b"), commit(s, "c")
	os.Remove(s.path(a.Outputs[1].blobName())) // A population may be absent.
	if found := problems(t, s); len(found) != 0 {
		t.Fatal(found)
	}
	os.Remove(s.path(a.Outputs[0].blobName()))
	flip(s.path(b.Outputs[1].blobName()))
	os.Rename(s.path(c.Key.recordName()), s.path(b.Key.recordName()))
	if found := problems(t, s); len(found) != 3 {
		t.Errorf("found %q", found)
	}
}

func TestUnknownFormatIsRefusedUntouched(t *testing.T) {
	dir := t.TempDir()
	os.WriteFile(filepath.Join(dir, formatName), []byte("datline store 2\n"), 0o644)
	_, asStore := Open(dir)
	_, asRemote := OpenRemote(t.Context(), dir, true)
	if entries := must(os.ReadDir(dir)); asStore == nil || asRemote == nil || len(entries) != 1 {
		t.Errorf("errors %v and %v; the directory holds %v", asStore, asRemote, entries)
	}
}

// fullDisk takes a number of bytes and then fails.
type fullDisk struct {
	io.Writer
	room *int
	path string
}

func (d fullDisk) Write(p []byte) (int, error) {
	if *d.room -= len(p); *d.room < 0 {
		return 0, &fs.PathError{Op: "write", Path: d.path, Err: syscall.ENOSPC}
	}
	return d.Writer.Write(p)
}

func TestFullDiskAtAnyMomentLeavesTheStoreValid(t *testing.T) {
	s := newStore(t)
	kept := commit(s, "kept")
	for limit := 0; ; limit += 13 {
		room := limit
		s.fill = func(path string, write func(io.Writer) error) error {
			return atomicfile.Fill(path, func(w io.Writer) error { return write(fullDisk{w, &room, path}) })
		}
		o, err := s.Put("main", false, atomicfile.Bytes([]byte(strings.Repeat("x", 50))))
		if err == nil {
			err = s.Commit(&Record{Key: keyOf("new"), Outputs: []Output{o}})
		}
		if err == nil {
			break
		}
		if !errors.As(err, new(*WriteError)) || !strings.Contains(err.Error(), "no space left") {
			t.Fatalf("with room for %d bytes: %v", limit, err)
		}
		if _, err := s.Record(kept.Key); err != nil || len(problems(t, s))+len(must(s.list(temporaryDir, false))) > 0 {
			t.Fatalf("with room for %d bytes the store is left unsound or littered (%v)", limit, err)
		}
	}
}

func TestClaimHoldsUntilReleasedOrLapsed(t *testing.T) {
	s, key := newStore(t), keyOf("a")
	release := must(s.Claim(key))
	if _, err := s.Claim(key); !errors.Is(err, ErrClaimed) {
		t.Fatalf("a second claim gave %v", err)
	}
	release()
	must(s.Claim(key))
	s.now = func() time.Time { return time.Now().Add(2 * leaseLife) }
	must(s.Claim(key))

	s.now = time.Now
	ended := exec.Command(os.Args[0], "-test.run=^$")
	if err := ended.Run(); err != nil {
		t.Fatal(err)
	}
	for holder, want := range map[owner]error{{self().host, ended.Process.Pid}: nil, {self().host + 1, ended.Process.Pid}: ErrClaimed} {
		os.WriteFile(s.path(claimsDir+"/"+key.String()), []byte(holder.String()), 0o644)
		if _, err := s.Claim(key); err != want {
			t.Errorf("a claim by %v gave %v, want %v", holder, err, want)
		}
	}
}

func use(s *Store, root Root, complete bool, names ...string) {
	j := must(s.Begin(root))
	for _, name := range names {
		must(0, j.Need(keyOf(name)))
		commit(s, name)
	}
	must(0, j.End(complete))
}

func holds(s *Store, names string) (held string) {
	for _, name := range names {
		if r, err := s.Record(keyOf(string(name))); err == nil && s.Has(r.Outputs[0]) {
			held += string(name)
		}
	}
	return held
}

func TestGCKeepsWhatAnySpecOrRunNeeds(t *testing.T) {
	s := newStore(t)
	s.now = func() time.Time { return time.Now().Add(time.Second) }
	use(s, Root{Spec: "/one"}, true, "a", "b")
	use(s, Root{Spec: "/two"}, true, "b", "c")
	use(s, Root{Spec: "/one"}, true, "d")                       // Edited: a is no longer needed.
	use(s, Root{Spec: "/one", Set: []string{"Z=4"}}, true, "e") // A variation replaces nothing.
	use(s, Root{Spec: "/two"}, false, "f")                      // Nor does an unfinished run.
	options := GCOptions{DryRun: true, Budget: 1 << 30}
	if dry := must(s.GC(options)); dry.Records != 1 || dry.Blobs != 1 || dry.Populations != 1 || holds(s, "abcdef") != "abcdef" {
		t.Fatalf("a dry run reports %+v and leaves %s", dry, holds(s, "abcdef"))
	}
	options.DryRun = false
	if must(s.GC(options)); holds(s, "abcdef") != "bcdef" {
		t.Fatalf("gc leaves %s", holds(s, "abcdef"))
	}

	live := must(s.Begin(Root{Spec: "/three"}))
	must(0, live.Need(keyOf("c")))
	unnamed := must(s.Put("main", false, atomicfile.Bytes([]byte("its record is yet to come"))))
	for _, e := range must(s.list(recordsDir, true)) {
		os.Chtimes(s.path(e.name), time.Time{}, time.Now().Add(-time.Hour))
	}
	options.Forget = []string{"/two"}
	if result := must(s.GC(options)); holds(s, "abcdef") != "cde" || !s.Has(unnamed) || result.LiveRuns != 1 || len(problems(t, s)) > 0 {
		t.Errorf("beside a live run, gc reports %+v and leaves %s", result, holds(s, "abcdef"))
	}
	must(0, live.End(true))
}

func TestTrimDropsTheOldestUnpinnedPopulations(t *testing.T) {
	s := newStore(t)
	var bulk []Output
	for i, name := range []string{"a", "b", "c", "d"} {
		bulk = append(bulk, commit(s, name).Outputs[1])
		os.Chtimes(s.path(bulk[i].blobName()), time.Time{}, time.Now().Add(time.Duration(i-9)*time.Minute))
	}
	used := must(s.Trim(250, func(d Digest) bool { return d == bulk[0].Digest }))
	if got := fmt.Sprint(s.Has(bulk[0]), s.Has(bulk[1]), s.Has(bulk[2]), s.Has(bulk[3])); used != 200 || got != "true false false true" || holds(s, "abcd") != "abcd" {
		t.Errorf("%d bytes are left: %s", used, got)
	}
}

func TestFilesAreNotBelievedOutOfPlace(t *testing.T) {
	s := newStore(t)
	a := commit(s, "a")
	if os.Truncate(s.path(a.Outputs[0].blobName()), 3); s.Has(a.Outputs[0]) {
		t.Error("a cut-off blob counts as present")
	}
	must(0, s.SaveCheckpoint(a.Key, atomicfile.Bytes([]byte("state"))))
	must(0, os.Rename(s.path(checkpointName(a.Key)), s.path(checkpointName(keyOf("b")))))
	if err := s.LoadCheckpoint(keyOf("b"), func(io.Reader) error { return nil }); !errors.As(err, new(*DamageError)) {
		t.Errorf("another task's checkpoint gave %v", err)
	}
	must(0, s.Commit(&Record{Key: a.Key, Outputs: []Output{{Name: "../up"}}}))
	if _, err := s.Record(a.Key); !errors.As(err, new(*DamageError)) {
		t.Errorf("an output named as a path gave %v", err)
	}
}

func TestLeasesGoByTheFileSystemsClock(t *testing.T) {
	for _, skew := range []time.Duration{time.Hour, -time.Hour} {
		s := newStore(t)
		s.clock.host = func() time.Time { return time.Now().Add(skew) }
		must(s.Claim(keyOf("own")))()
		theirs := s.path(claimsDir + "/" + keyOf("a").String())
		must(0, os.WriteFile(theirs, []byte(owner{host: self().host + 1, pid: 1}.String()), 0o644))
		must(0, os.Chtimes(theirs, time.Time{}, time.Now().Add(-2*leaseLife)))
		must(0, touch(theirs))
		if _, err := s.Claim(keyOf("a")); !errors.Is(err, ErrClaimed) {
			t.Errorf("a host that is off by %v took over a live claim (%v)", skew, err)
		}
		must(0, os.Chtimes(theirs, time.Time{}, time.Now().Add(-2*leaseLife)))
		if _, err := s.Claim(keyOf("a")); err != nil || len(must(s.temporaryFiles())) > 0 {
			t.Errorf("a host that is off by %v waits for a lapsed claim (%v), or left its probe", skew, err)
		}
	}
}

func TestProjectsHaveNoHiddenFiles(t *testing.T) {
	for name, want := range map[string]bool{"a/b.c": true, ".envrc": false, "a/.envrc": false, "a/.git": false, "a/.datline/format": false, "../a": false} {
		if Portable(name) != want {
			t.Errorf("%s: not %v", name, want)
		}
	}
}
