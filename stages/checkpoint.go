package stages

import (
	"encoding/binary"
	"errors"
	"io"
)

// progress is the state of a simulation: a record of fixed size for each step so far, and the
// population, if the next step needs it.
type progress[Step any] struct {
	steps      []Step
	population saver
}

// saver is a population, or a chain with its own.
type saver interface {
	Save(io.Writer) error
	Restore(io.Reader) error
}

func (p *progress[Step]) save(w io.Writer) error {
	err := errors.Join(
		binary.Write(w, binary.LittleEndian, int64(len(p.steps))),
		binary.Write(w, binary.LittleEndian, p.steps),
	)
	if err == nil && p.population != nil {
		err = p.population.Save(w)
	}
	return err
}

func (p *progress[Step]) restore(r io.Reader) error {
	var count int64
	if err := binary.Read(r, binary.LittleEndian, &count); err != nil {
		return err
	}
	p.steps = make([]Step, count)
	err := binary.Read(r, binary.LittleEndian, p.steps)
	if err == nil && p.population != nil {
		err = p.population.Restore(r)
	}
	return err
}
