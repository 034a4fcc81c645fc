package artifacts

import (
	"crypto/rand"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/datline/datline/internal/atomicfile"
)

// clock tells the time of the store's file system. On NFS that is the server's, which stamps every
// file; the hosts that share a store may be minutes off it, and off each other.
type clock struct {
	// store is the directory, and host this machine's own clock.
	store string
	host  func() time.Time

	mu       sync.Mutex
	offset   time.Duration
	measured time.Time
}

const (
	// remeasureAfter is well within leaseLife, in case someone sets a clock.
	remeasureAfter = 20 * time.Second
	// sameClock is an offset that is only the coarseness of a file's time.
	sameClock = 250 * time.Millisecond
)

func (c *clock) now() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.measured.IsZero() || time.Since(c.measured) > remeasureAfter {
		c.measure()
	}
	return c.host().Add(c.offset).Round(0)
}

// measure leaves the offset as it is if the store cannot be written to, and then no lease is taken over.
func (c *clock) measure() {
	if _, err := os.Stat(filepath.Join(c.store, formatName)); err != nil {
		return // Asking the time must not create a store.
	}
	path := filepath.Join(c.store, temporaryDir, self().String()+"."+rand.Text())
	f, err := atomicfile.Create(path)
	if err != nil {
		return
	}
	defer os.Remove(path)
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return
	}
	c.measured = time.Now()
	c.offset = info.ModTime().Sub(c.host())
	if c.offset.Abs() < sameClock {
		c.offset = 0
	}
}
