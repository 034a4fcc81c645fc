package cli

import (
	"fmt"
	"slices"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/cmd/datline/internal/history"
)

// This file works out which recorded runs a gc must spare, and which runs it loses.

// recordedRun is a run in the history of one of the store's specs.
type recordedRun struct {
	Spec   string `json:"spec"`
	Number int    `json:"number"`
	// Keep is the smallest value of --keep that would spare the run. It is 0 if --forget names the run's spec.
	Keep int `json:"keep"`
	run  *history.Run
}

// past holds the recorded runs of all the specs in a store.
type past struct {
	// runs are the runs that --keep does not spare.
	runs []recordedRun
	// kept has the keys of the tasks that the spared runs need.
	kept      []artifacts.Key
	forgotten []history.Book
}

// readPast reads the history of a store, and sorts its runs by the values of --forget and --keep.
func readPast(store *artifacts.Store, forget []string, keep int) (p past, err error) {
	for _, path := range forget {
		book, err := history.Open(store, path)
		if err != nil {
			return p, err
		}
		p.forgotten = append(p.forgotten, book)
	}
	books, err := history.All(store)
	if err != nil {
		return p, err
	}
	for _, book := range books {
		if err := p.addBook(book, keep); err != nil {
			return p, err
		}
	}
	return p, nil
}

// addBook adds the runs of one spec. It skips a damaged record, unless --keep has to spare that run.
func (p *past) addBook(book history.Book, keep int) error {
	numbers, err := book.Numbers()
	for i, n := range numbers {
		fromEnd := len(numbers) - i
		if slices.ContainsFunc(p.forgotten, book.Is) {
			fromEnd = 0
		}
		spared := 0 < fromEnd && fromEnd <= keep
		if err := p.addRun(book, n, fromEnd, spared); err != nil && spared {
			return fmt.Errorf("--keep cannot tell what run %d needs, so gc has removed nothing: %w; "+
				"remove the folder of that file to go on", n, err)
		}
	}
	return err
}

func (p *past) addRun(book history.Book, number, fromEnd int, spared bool) error {
	r, err := book.Run(number)
	if err != nil {
		return err
	}
	if !spared {
		p.runs = append(p.runs, recordedRun{Spec: r.Spec, Number: number, Keep: fromEnd, run: r})
		return nil
	}
	snapshot, err := r.Snapshot()
	if err == nil {
		p.kept = append(p.kept, snapshot.Keys()...)
	}
	return err
}

// lost returns the runs whose results were complete before gc removed the given tasks, and no longer are.
func (p past) lost(store *artifacts.Store, removed map[artifacts.Key]bool) []recordedRun {
	lost := []recordedRun{}
	if len(removed) == 0 {
		return lost
	}
	before := newPresence(store)
	for key := range removed {
		before.known[key] = true
	}
	isRemoved := func(key artifacts.Key) bool { return removed[key] }
	for _, r := range p.runs {
		snapshot, err := r.run.Snapshot() // A run without a snapshot was lost earlier.
		if err == nil && slices.ContainsFunc(snapshot.Keys(), isRemoved) && before.has(snapshot) {
			lost = append(lost, r)
		}
	}
	return lost
}

// forget removes the history of the specs that --forget names. It returns the number of their runs.
func (p past) forget(dry bool) (count int, err error) {
	for _, r := range p.runs {
		if r.Keep == 0 {
			count++
		}
	}
	if dry {
		return count, nil
	}
	for _, book := range p.forgotten {
		if err := book.Forget(); err != nil {
			return count, err
		}
	}
	return count, nil
}
