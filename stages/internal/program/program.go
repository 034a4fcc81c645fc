// Package program runs a user's program so that nothing of it outlasts the call.
package program

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"syscall"
	"time"

	"github.com/datline/datline/internal/paths"
)

// Call is a program and all that it is given.
type Call struct {
	Arguments []string
	// Variables are NAME=VALUE, beside those of this process.
	Variables []string
	Dir       string
	Timeout   time.Duration
}

// Outcome is what became of a call.
type Outcome struct {
	Err error
	// Log has its standard output and error, as they came.
	Log     []byte
	Seconds float64 // Of CPU time.
	// Doubts say why the results of a program that has ended well may be incomplete.
	Doubts []string
	// Ended is when the program itself ended. LeftChildren says that some of its children then had to be stopped.
	Ended        time.Time
	LeftChildren bool
}

// grace is how long a program has to tidy up when it is told to stop, and its children to finish
// writing when it has ended.
const grace = 2 * time.Second

// Run waits for the program, or stops it when ctx ends or its time is up. It runs in a process
// group of its own, so that its children go with it, unless they leave that group.
func Run(ctx context.Context, c Call) Outcome {
	at := shellText(c.Arguments)
	if at == 0 {
		return run(ctx, c)
	}
	file, err := parse(c.Arguments[at])
	if err != nil {
		o := run(ctx, c)
		o.Doubts = append(o.Doubts, "datline cannot parse the text of run, so only its last command was checked")
		return o
	}
	notes, err := os.CreateTemp("", "datline-failures-")
	if err != nil {
		return Outcome{Err: err}
	}
	defer os.Remove(notes.Name())
	defer notes.Close()
	w := &watch{text: c.Arguments[at], commands: findWatched(c.Arguments[at], file), notes: paths.Abs(notes.Name())}
	c.Arguments = slices.Concat(c.Arguments[:at], []string{w.script()}, c.Arguments[at+1:])
	o := run(ctx, c)
	if o.Err == nil {
		var doubts []string
		doubts, o.Err = w.verdict()
		o.Doubts = append(o.Doubts, doubts...)
	}
	return o
}

func run(ctx context.Context, c Call) Outcome {
	guard, err := startGuard()
	if err != nil {
		return Outcome{Err: err}
	}
	defer guard.end()
	// With a pipe of our own, Wait returns when the program ends, whatever its children do.
	printed, printer, err := os.Pipe()
	if err != nil {
		return Outcome{Err: err}
	}
	defer printed.Close()

	limited, cancel := context.WithTimeout(ctx, c.Timeout)
	defer cancel()
	cmd := exec.CommandContext(limited, c.Arguments[0], c.Arguments[1:]...)
	cmd.Dir = c.Dir
	cmd.Env = append(cmd.Environ(), c.Variables...)
	cmd.Stdout = printer
	cmd.Stderr = printer
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: guard.group()}
	cmd.Cancel = func() error { return syscall.Kill(-guard.group(), syscall.SIGTERM) }
	cmd.WaitDelay = grace
	err = cmd.Start()
	_ = printer.Close() // The program has its own copy.
	if err != nil {
		return Outcome{Err: cannotStart(c.Arguments[0], err)}
	}
	var output log
	copied := make(chan error)
	go func() {
		_, err := io.Copy(&output, printed)
		copied <- err
	}()
	err = cmd.Wait()
	o := Outcome{Ended: time.Now(), Seconds: (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds()}
	switch {
	case err != nil && limited.Err() != nil:
		o.Err = fmt.Errorf("the program was stopped after %v; raise timeout if it needs longer", c.Timeout)
	case err != nil:
		o.Err = fmt.Errorf("the program failed (%w)", err)
	}

	deadline := o.Ended.Add(grace)
	_ = printed.SetReadDeadline(deadline) // A pipe always takes one.
	logIsHeld := <-copied != nil
	o.Log = output.bytes()
	o.LeftChildren = logIsHeld || guard.isFollowedUntil(deadline)
	if o.LeftChildren {
		o.Doubts = append(o.Doubts, "the program ended before its children, so its results may be incomplete; "+
			"make it wait for them, as a shell does with wait, or make it stop them")
	}
	return o
}

// cannotStart does not wrap the cause: to the engine, a missing file would mean a missing input.
func cannotStart(name string, cause error) error {
	advice := "a script needs #! and the right to be executed, or its interpreter before it"
	switch {
	case errors.Is(cause, exec.ErrNotFound):
		advice = "install it; a program among files starts with ./, and each argument is an item of the list"
	case errors.Is(cause, os.ErrNotExist):
		advice = "list it under files; if it is there, check its #! line, and that its lines do not end in CR"
	}
	return fmt.Errorf("cannot start %q (%v); %s", name, errors.Unwrap(cause), advice)
}

// guard leads a process group, and kills it when a pipe from this process closes. So the group ends
// even if this process is killed.
type guard struct {
	cmd  *exec.Cmd
	pipe *os.File
}

func startGuard() (guard, error) {
	listen, pipe, err := os.Pipe()
	if err != nil {
		return guard{}, err
	}
	defer listen.Close()
	// The program may signal its own group, and so does Run.
	cmd := exec.Command("/bin/sh", "-c", `trap "" TERM INT HUP; read _; kill -s KILL 0`)
	cmd.Stdin = listen
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if err := cmd.Start(); err != nil {
		return guard{}, errors.Join(err, pipe.Close())
	}
	return guard{cmd: cmd, pipe: pipe}, nil
}

func (g guard) group() int { return g.cmd.Process.Pid }

// isFollowedUntil waits for the rest of the group to end, and reports whether some of it outlasts the deadline.
func (g guard) isFollowedUntil(deadline time.Time) bool {
	for hasFollowers(g.group()) {
		if time.Now().After(deadline) {
			return true
		}
		time.Sleep(grace / 40)
	}
	return false
}

// end kills what is left of the group. Until the guard is waited for, no other can have its number.
func (g guard) end() {
	_ = syscall.Kill(-g.group(), syscall.SIGKILL)
	_ = g.pipe.Close()
	_ = g.cmd.Wait()
}
