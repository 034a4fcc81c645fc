// Package program runs a user's program for a command stage, so that none of its processes outlasts the call.
//
// The program runs in a process group of its own. The leader of that group is a guard, a small shell that kills the
// group if datline dies. The other members of the group are the guard's followers.
//
// If the program is a text for sh -c or bash -c, the package also finds the failures that the shell passes over. See
// watch.go.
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

// Call describes a program to run, with all that it is given.
type Call struct {
	// Arguments are the program and its arguments.
	Arguments []string
	// Variables are added to the environment of this process. Each has the form NAME=VALUE.
	Variables []string
	// Dir is the folder in which the program starts.
	Dir     string
	Timeout time.Duration
}

// Outcome says how a call has ended.
type Outcome struct {
	// Err is nil if the program has succeeded.
	Err error
	// Log has the program's standard output and standard error, in the order in which they were written.
	Log     []byte
	Seconds float64 // The CPU time that the program has used.
	// Doubts are warnings. They say why the results may be incomplete although the program has succeeded.
	Doubts []string
	// Ended is when the program itself ended. LeftChildren says that some of its children outlasted it by more than the
	// grace period, and had to be stopped.
	Ended        time.Time
	LeftChildren bool
}

// grace is how long a program has to tidy up after it is told to stop. It is also how long its children have to finish
// writing after it has ended. Children that take longer are stopped, with a warning.
const grace = 2 * time.Second

// Run runs a program and waits for it. It stops the program when ctx ends or the timeout is up. The program's children
// are stopped with it, unless they have left its process group. A child that setsid has detached may therefore go
// unseen.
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

// run runs the call as it stands, in a guarded process group.
func run(ctx context.Context, c Call) Outcome {
	guard, err := startGuard()
	if err != nil {
		return Outcome{Err: err}
	}
	defer guard.end()
	// The log goes through a pipe that this function makes itself. Wait then returns as soon as the program ends, even
	// if its children still hold the pipe.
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
	_ = printed.SetReadDeadline(deadline) // A pipe always accepts a deadline.
	logIsHeld := <-copied != nil
	o.Log = output.bytes()
	o.LeftChildren = logIsHeld || guard.isFollowedUntil(deadline)
	if o.LeftChildren {
		o.Doubts = append(o.Doubts, "the program ended before its children, so its results may be incomplete; "+
			"make it wait for them, as a shell does with wait, or make it stop them")
	}
	return o
}

// cannotStart returns the error for a program that could not be started, with advice. It does not wrap the cause,
// because package pipeline would take a missing file for a missing input.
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

// guard is a shell that leads a process group, and kills the group when a pipe from this process closes. So the group
// ends even if this process is killed.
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
	// The guard ignores the usual signals, because both the program and Run may send them to the whole group.
	cmd := exec.Command("/bin/sh", "-c", `trap "" TERM INT HUP; read _; kill -s KILL 0`)
	cmd.Stdin = listen
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if err := cmd.Start(); err != nil {
		return guard{}, errors.Join(err, pipe.Close())
	}
	return guard{cmd: cmd, pipe: pipe}, nil
}

func (g guard) group() int { return g.cmd.Process.Pid }

// isFollowedUntil waits for the other members of the group to end. It reports whether any of them outlasts the
// deadline.
func (g guard) isFollowedUntil(deadline time.Time) bool {
	for hasFollowers(g.group()) {
		if time.Now().After(deadline) {
			return true
		}
		time.Sleep(grace / 40)
	}
	return false
}

// end kills what is left of the group. This cannot hit another group, since the group's number is not reused until the
// guard has been waited for.
func (g guard) end() {
	_ = syscall.Kill(-g.group(), syscall.SIGKILL)
	_ = g.pipe.Close()
	_ = g.cmd.Wait()
}
