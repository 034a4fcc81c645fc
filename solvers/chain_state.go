package solvers

import (
	"encoding/binary"
	"io"
)

// chainHeader is the start of a chain's checkpoint. Its number of walkers says how long the rest is.
type chainHeader struct {
	Steps, Walkers int64
	Tally          tally
}

// Save writes the state of the chain and of its background. Like [Population.Save], it writes a checkpoint, which only
// the same version of this package reads.
func (c *Chain) Save(w io.Writer) error {
	header := chainHeader{Steps: int64(c.steps), Walkers: int64(len(c.walkers)), Tally: c.guide.tally}
	for _, part := range []any{header, c.walkers, c.guide.pulls} {
		if err := binary.Write(w, binary.LittleEndian, part); err != nil {
			return err
		}
	}
	for plane := range c.planes.Data {
		if _, err := w.Write(c.live(plane)); err != nil {
			return err
		}
	}
	return c.background.Save(w)
}

// Restore reads what Save wrote for the same background, schedule and seed.
func (c *Chain) Restore(r io.Reader) error {
	var header chainHeader
	if err := binary.Read(r, binary.LittleEndian, &header); err != nil {
		return err
	}
	c.steps = int(header.Steps)
	c.guide.tally = header.Tally
	c.walkers = make([]walker, header.Walkers)
	for _, part := range []any{c.walkers, c.guide.pulls} {
		if err := binary.Read(r, binary.LittleEndian, part); err != nil {
			return err
		}
	}
	for plane := range c.planes.Data {
		if _, err := io.ReadFull(r, c.live(plane)); err != nil {
			return err
		}
	}
	return c.background.Restore(r)
}

// live returns the part of a plane that holds the current walkers.
func (c *Chain) live(plane int) []byte {
	return c.planes.Data[plane][int(c.current)*c.planes.RowBytes:][:len(c.walkers)*c.planes.RowBytes]
}
