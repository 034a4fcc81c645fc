// Package program runs a user's program so that nothing of it outlasts the call.
package program

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"syscall"
	"time"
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
}

// grace is how long a program has to tidy up when it is told to stop, and its children to finish
// writing when it has ended.
const grace = 2 * time.Second

// Run waits for the program, or stops it when ctx ends or its time is up. It runs in a process
// group of its own, so that its children go with it, unless they leave that group.
func Run(ctx context.Context, c Call) Outcome {
	guard, err := startGuard()
	if err != nil {
		return Outcome{Err: err}
	}
	defer guard.end()

	limited, cancel := context.WithTimeout(ctx, c.Timeout)
	defer cancel()
	var output log
	cmd := exec.CommandContext(limited, c.Arguments[0], c.Arguments[1:]...)
	cmd.Dir = c.Dir
	cmd.Env = append(cmd.Environ(), c.Variables...)
	cmd.Stdout = &output
	cmd.Stderr = &output
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: guard.group()}
	cmd.Cancel = func() error { return syscall.Kill(-guard.group(), syscall.SIGTERM) }
	cmd.WaitDelay = grace
	if err := cmd.Start(); err != nil {
		return Outcome{Err: cannotStart(c.Arguments[0], err)}
	}
	err = cmd.Wait()
	o := Outcome{Log: output.bytes(), Seconds: (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds()}
	switch {
	case errors.Is(err, exec.ErrWaitDelay): // It ended well, and left a child behind.
	case err != nil && limited.Err() != nil:
		o.Err = fmt.Errorf("the program was stopped after %v; raise timeout if it needs longer", c.Timeout)
	case err != nil:
		o.Err = fmt.Errorf("the program failed (%w)", err)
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

// end kills what is left of the group. Until the guard is waited for, no other can have its number.
func (g guard) end() {
	_ = syscall.Kill(-g.group(), syscall.SIGKILL)
	_ = g.pipe.Close()
	_ = g.cmd.Wait()
}
