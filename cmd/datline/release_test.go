package main

import (
	"archive/tar"
	"encoding/csv"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"

	"github.com/datline/datline/internal/atomicfile"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages"
)

// simulations are the kinds whose results cost their users days. No later release may rerun them.
var simulations = []string{"grid", "equilibrate", "lyapunov", "observables", "instance"}

// eachRelease runs a test on every folder that testdata/releases/record.sh has filled.
func eachRelease(t *testing.T, test func(t *testing.T, folder string)) {
	folders := must(filepath.Glob("testdata/releases/[0-9]*"))
	if len(folders) == 0 {
		t.Fatal("there is no release")
	}
	for _, folder := range folders {
		t.Run(filepath.Base(folder), func(t *testing.T) {
			t.Parallel()
			test(t, must(filepath.Abs(folder)))
		})
	}
}

// releasedProject has the specs, the store, the locks and the exports, as the release left them.
func releasedProject(t *testing.T, folder string) project {
	p := newProject(t, "")
	must(0, os.CopyFS(p.dir, os.DirFS(folder)))
	stream := must(zstd.NewReader(strings.NewReader(p.read("project.tar.zst"))))
	defer stream.Close()
	for entries := tar.NewReader(stream); ; {
		header, err := entries.Next()
		if err == io.EOF {
			return p
		}
		if must(0, err); header.Typeflag == tar.TypeReg {
			path := filepath.Join(p.dir, header.Name)
			must(0, atomicfile.MakeDir(filepath.Dir(path)))
			p.write(header.Name, string(must(io.ReadAll(entries))))
			must(0, os.Chtimes(path, header.ModTime, header.ModTime))
		}
	}
}

// runLocked runs every.yaml against its lock, and fails if that takes a simulation.
func (p project) runLocked() {
	p.Helper()
	lock := p.read("every.lock")
	running := p.start("run", "every.yaml", "--locked", "--verbose")
	if p.finish(running); p.read("every.lock") != lock {
		p.Error("--locked has rewritten the lock")
	}
	spec := must(pipeline.Load(stages.Kinds(), filepath.Join(p.dir, "every.yaml"), nil))
	var plan pipeline.Estimate
	must(0, json.Unmarshal([]byte(p.do("plan", "every.yaml", "--json")), &plan))
	if len(plan.Stages) != len(spec.StageNames()) {
		p.Fatalf("the plan has %d stages", len(plan.Stages))
	}
	for line := range strings.Lines(running.stderr()) {
		for _, stage := range plan.Stages {
			if slices.Contains(simulations, stage.Kind) && strings.Contains(line, " computed ") && slices.Contains(strings.Fields(line), "stage="+stage.Name) {
				p.Errorf("a simulation ran again: %s", line)
			}
		}
	}
}

func TestReleasedStoreOpensWhole(t *testing.T) {
	eachRelease(t, func(t *testing.T, folder string) {
		p := releasedProject(t, folder)
		exports := map[string]string{}
		for _, name := range p.glob("results/every/*.csv") {
			exports[name] = p.read(name)
		}
		if removed := p.do("gc", "--json"); !strings.Contains(removed, `"bytes":0,`) {
			t.Errorf("gc removed something: %s", removed)
		}
		if verified := p.do("verify", "--recompute", "1000"); !strings.Contains(verified, ": 0 problems") || strings.Contains(verified, "recomputed 0") {
			t.Error(verified)
		}
		p.runLocked()
		p.do("verify", "every.yaml", "critical", "limit", "fine", "onset", "sparse_onset", "versus", "--recompute", "1000")

		// Every column is there, with the same numbers, and no export was taken for someone else's.
		for name, before := range exports {
			cells := func(text string) [][]string { return must(csv.NewReader(strings.NewReader(text)).ReadAll()) }
			if !reflect.DeepEqual(cells(p.read(name)), cells(before)) {
				t.Errorf("%s has changed", name)
			}
		}
		if aside := p.glob("results/every/*aside*"); len(exports) < 40 || len(aside) > 1 {
			t.Errorf("of %d tables, these were set aside: %v", len(exports), aside)
		}
	})
}

func TestReleasedArchiveOpensWhole(t *testing.T) {
	eachRelease(t, func(t *testing.T, folder string) {
		p := releasedProject(t, folder)
		must(0, os.RemoveAll(filepath.Join(p.dir, ".datline")))
		p.do("pull", "every.yaml", "pushed.tar.zst")
		p.runLocked()
	})
}

// An archive of 0.2.0 or later is all that a collaborator needs.
func TestReleasedArchiveUnpacksIntoAProject(t *testing.T) {
	p := newProject(t, "")
	p.do("init", "--from", must(filepath.Abs("testdata/releases/0.2.0/pushed.tar.zst")))
	p.runLocked()
}

// releasedKind is a kind as `datline kinds --json` has described it.
type releasedKind struct {
	Name       string
	Revision   int
	Parameters []pipeline.Parameter
	Tables     []pipeline.TableInfo
}

func releasedKinds(folder string) (kinds []releasedKind) {
	must(0, json.Unmarshal(must(os.ReadFile(filepath.Join(folder, "kinds.json"))), &kinds))
	return kinds
}

func TestReleasedCheckpointsResumeToTheLockedBytes(t *testing.T) {
	eachRelease(t, func(t *testing.T, folder string) {
		p := releasedProject(t, folder)
		specs := p.glob("long*.yaml")
		if checkpoints := p.glob(".datline/checkpoints/*"); len(specs) == 0 || len(checkpoints) != len(specs) {
			t.Fatalf("%d specs have %d checkpoints", len(specs), len(checkpoints))
		}
		for _, spec := range specs {
			// A checkpoint belongs to one revision of its kind, so a corrected kind starts over.
			corrected := slices.ContainsFunc(releasedKinds(folder), func(kind releasedKind) bool {
				info, _ := stages.Kinds().Describe(kind.Name)
				return info.Revision != kind.Revision && strings.Contains(p.read(spec), "long: {kind: "+kind.Name)
			})
			running := p.start("run", spec, "--locked")
			if p.finish(running); strings.Contains(running.stderr(), "resuming") == corrected {
				t.Errorf("%s:\n%s", spec, running.stderr())
			}
		}
	})
}

func TestReleasedParametersAndColumnsStay(t *testing.T) {
	eachRelease(t, func(t *testing.T, folder string) {
		spec := string(must(os.ReadFile(filepath.Join(folder, "every.yaml"))))
		for _, kind := range releasedKinds(folder) {
			info, parameters := stages.Kinds().Describe(kind.Name)
			if !strings.Contains(spec, "kind: "+kind.Name) {
				t.Errorf("the recorded store has no %s", kind.Name)
			}
			if slices.Contains(simulations, kind.Name) && info.Revision != kind.Revision {
				t.Errorf("the revision of %s has changed", kind.Name)
			}
			for _, old := range kind.Parameters {
				same := func(p pipeline.Parameter) bool {
					return p.Name == old.Name && p.Default == old.Default && p.Column == old.Column && (old.Required || !p.Required)
				}
				if !slices.ContainsFunc(parameters, same) {
					t.Errorf("%s's parameter %s is gone, or has another default or column", kind.Name, old.Name)
				}
			}
			for _, old := range kind.Tables {
				i := slices.IndexFunc(info.Tables, func(table pipeline.TableInfo) bool { return table.Name == old.Name })
				for _, column := range old.Columns {
					if i < 0 || !slices.Contains(info.Tables[i].Columns, column) {
						t.Errorf("%s's table %s has lost the column %s", kind.Name, old.Name, column)
					}
				}
			}
		}
	})
}

// Release 0.2.0 stored the thermodynamics of unstable symmetric solutions without a word.
func TestStoredThermodynamicsOfASymmetricSolutionIsFlagged(t *testing.T) {
	t.Parallel()
	p := releasedProject(t, must(filepath.Abs("testdata/releases/0.2.0")))
	shown := p.start("show", "every.yaml", "thermal")
	p.finish(shown)
	for _, output := range []string{shown.stderr(), p.do("run", "every.yaml", "thermal")} {
		// Of the four symmetric models, one is above T_g and one has started from noise.
		if strings.Count(output, "start: random") != 2 || !strings.Contains(output, "H = 0 below T_g") || !strings.Contains(output, "start=auto]: the results are wrong if") {
			t.Error(output)
		}
	}
}
