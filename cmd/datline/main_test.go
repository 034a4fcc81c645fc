package main

import (
	"bytes"
	"encoding/json"
	"flag"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/datline/datline/internal/loopback"
	"github.com/datline/datline/pipeline"
)

var update = flag.Bool("update", false, "rewrite docs/kinds.md")

// TestMain puts this binary on the PATH as datline.
func TestMain(m *testing.M) {
	testscript.Main(isolated{m}, map[string]func(){"datline": main})
}

// isolated keeps the tests away from the user's own store and profile.
type isolated struct{ *testing.M }

func (i isolated) Run() int {
	os.Unsetenv("DATLINE_STORE")
	os.Unsetenv("DATLINE_PROFILE")
	return loopback.Only(i.M.Run)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{Dir: "testdata", Cmds: map[string]func(*testscript.TestScript, bool, []string){
		// exits runs a command, and checks its exit status.
		"exits": func(ts *testscript.TestScript, _ bool, args []string) {
			if err := ts.Exec(args[1], args[2:]...); err == nil || err.Error() != "exit status "+args[0] {
				ts.Fatalf("%v, want the exit status %s", err, args[0])
			}
		},
		// append adds a line to a file.
		"append": func(ts *testscript.TestScript, _ bool, args []string) {
			ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(ts.ReadFile(args[0])+args[1]+"\n"), 0o644))
		},
		// disguise changes a file's first byte, and leaves its size and time as they were.
		"disguise": func(ts *testscript.TestScript, _ bool, args []string) {
			path := ts.MkAbs(args[0])
			time := must(os.Stat(path)).ModTime()
			ts.Check(os.WriteFile(path, []byte("!"+ts.ReadFile(path)[1:]), 0o644))
			ts.Check(os.Chtimes(path, time, time))
		},
		// spoil flips a bit in every file that a pattern matches.
		"spoil": func(ts *testscript.TestScript, _ bool, args []string) {
			for _, path := range must(filepath.Glob(ts.MkAbs(args[0]))) {
				data := must(os.ReadFile(path))
				data[len(data)/2] ^= 1
				ts.Check(os.WriteFile(path, data, 0o644))
			}
		},
	}})
}

// project is a directory with a spec.yaml.
type project struct {
	*testing.T
	dir string
	env []string
}

func newProject(t *testing.T, spec string) project {
	p := project{T: t, dir: filepath.Join(t.TempDir(), `it's a "path" with $HOME %j`)}
	must(0, os.Mkdir(p.dir, 0o755))
	must(0, os.WriteFile(filepath.Join(p.dir, "spec.yaml"), []byte(spec), 0o644))
	return p
}

// process is a datline that has been started.
type process struct {
	*exec.Cmd
	out, log string // Files.
}

func (p project) start(args ...string) process {
	cmd := exec.CommandContext(p.Context(), "datline", args...)
	out, log := must(os.CreateTemp(p.dir, "out")), must(os.CreateTemp(p.dir, "log"))
	defer out.Close()
	defer log.Close()
	cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr = p.dir, append(os.Environ(), p.env...), out, log
	must(0, cmd.Start())
	return process{cmd, out.Name(), log.Name()}
}

func (p process) stdout() string { return string(must(os.ReadFile(p.out))) }
func (p process) stderr() string { return string(must(os.ReadFile(p.log))) }

func (p project) finish(running process) string {
	p.Helper()
	if err := running.Wait(); err != nil {
		p.Fatalf("%v: %v\n%s%s", running.Args, err, running.stdout(), running.stderr())
	}
	return running.stdout()
}

func (p project) do(args ...string) string {
	p.Helper()
	return p.finish(p.start(args...))
}

func countsIn(output string) (c pipeline.Counts) {
	must(0, json.Unmarshal([]byte(output), &c))
	return c
}

func (p project) write(name, text string) {
	must(0, os.WriteFile(filepath.Join(p.dir, name), []byte(text), 0o644))
}

func (p project) read(name string) string {
	return string(must(os.ReadFile(filepath.Join(p.dir, name))))
}

func (p project) glob(pattern string) []string {
	return must(fs.Glob(os.DirFS(p.dir), pattern))
}

// sameResults compares every exported file, and the lock file, which covers the populations too.
func (p project) sameResults(want project) {
	p.Helper()
	files := append(want.glob("results/spec/[^.]*"), "spec.lock")
	if len(files) < 5 {
		p.Fatalf("there are only %v to compare", files)
	}
	for _, name := range files {
		if got, _ := os.ReadFile(filepath.Join(p.dir, name)); !bytes.Equal(got, must(os.ReadFile(filepath.Join(want.dir, name)))) {
			p.Errorf("%s differs", name)
		}
	}
}

const smallSpec = `vars: {steps: 30}
stages:
  sphere: {kind: grid, points: 72}
  equilibrium:
    kind: equilibrate
    needs: sphere
    population: 300
    steps: 10
    matrix: [{T: [0.3, 0.1], H: [0.1, 0.8]}, {T: 0, H: [0.6, 1.5]}]
  stability: {kind: lyapunov, needs: equilibrium, discard: 5, steps: ${steps}}
  critical: {kind: root, needs: stability}
  line: {kind: figure, needs: critical, x: T, y: H_c}
`

func TestSameBytesForAnyJobsAndKernel(t *testing.T) {
	t.Parallel()
	want := newProject(t, smallSpec)
	want.do("run", "spec.yaml", "--jobs", "1")
	for kernel, jobs := range map[string]string{"avx512": "2", "avx2": "3", "portable": "7"} {
		p := newProject(t, smallSpec)
		p.env = []string{"DATLINE_KERNEL=" + kernel}
		if probe := p.start("version"); probe.Wait() != nil && kernel != "portable" {
			t.Logf("this processor cannot run %s", kernel)
			continue
		} else if !strings.Contains(probe.stdout(), "kernel "+kernel) {
			t.Errorf("asked for %s: %s", kernel, probe.stdout())
		}
		p.do("run", "spec.yaml", "--jobs", jobs)
		p.sameResults(want)
	}
}

func TestKindsPageIsCurrent(t *testing.T) {
	const path = "../../docs/kinds.md"
	want := "# Kinds of stage\n\n" +
		"This page lists every kind of stage, with its parameters and its tables. `datline kinds KIND` prints one entry.\n" +
		"[specs.md](specs.md) explains how stages fit together, and [the glossary](glossary.md) explains the words.\n\n" +
		"Beside the columns listed here, a table has a column for each parameter that produced it. That includes the parameters\n" +
		"of the stages above it. A column whose name ends in `_err` has the error of the column before it.\n\n" +
		"<!-- `make generate` writes this page from the declarations in stages/. -->\n" +
		newProject(t, "").do("kinds", "--markdown")
	if *update {
		must(0, os.WriteFile(path, []byte(want), 0o644))
	}
	if got, _ := os.ReadFile(path); string(got) != want {
		t.Error("docs/kinds.md is out of date; run make generate")
	}
}
