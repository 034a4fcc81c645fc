package slurm

import (
	"context"
	"errors"
	"io/fs"
	"syscall"
	"time"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/pipeline"
)

// Work is what a job runs. It computes the tasks of one element of the batch in dir, and then writes its report.
func Work(ctx context.Context, w pipeline.Worker, dir string, index int) error {
	var assignments []assignment
	read := func() error { return readJSON(elementPath(dir, index, ".json"), &assignments) }
	if err := whenVisible(ctx, read); err != nil {
		return err
	}
	end := ending{Failures: map[artifacts.Key]string{}}
	var stopped error
	for _, a := range assignments {
		err := w.Work(ctx, a.Task)
		// A signal is not the task's fault. Nor is an input that this node cannot see yet, or a stale NFS handle that
		// has outlasted the retries of package nfs. The worker then stops, and the driver submits the tasks again.
		signalled := ctx.Err() != nil && err != nil
		if signalled || errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ESTALE) {
			stopped = err
			break
		}
		if errors.Is(err, pipeline.ErrNotRecomputable) {
			err = errors.New("the datline binary was replaced by another version while the job waited")
		}
		end.Finished++
		if err != nil {
			end.Failures[a.Key] = err.Error()
			w.Log.Error().Stringer("key", a.Key).Msg(err.Error())
		}
		stopped = ctx.Err()
		if stopped != nil {
			break
		}
	}
	return errors.Join(stopped, writeJSON(elementPath(dir, index, ".end"), end))
}

// whenVisible repeats read until its file exists, since another host may have written the file a moment ago.
func whenVisible(ctx context.Context, read func() error) error {
	deadline := time.Now().Add(90 * time.Second) // NFS may cache a file's absence for a minute.
	for {
		err := read()
		if !errors.Is(err, fs.ErrNotExist) || time.Now().After(deadline) {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(time.Second):
		}
	}
}
