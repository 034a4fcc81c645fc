package artifacts

import (
	"crypto/rand"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/datline/datline/internal/atomicfile"
)

// clock tells the time of the store's file system. On NFS that is the time of the server, which stamps every file. The
// clocks of the hosts that share a store may differ from it, and from each other, by minutes.
type clock struct {
	// store is the store's directory, and host is this machine's own clock.
	store string
	host  func() time.Time

	mu       sync.Mutex
	offset   time.Duration
	measured time.Time
}

const (
	// remeasureAfter is how long a measured offset is trusted. It is well below leaseLife, in case someone sets a
	// clock.
	remeasureAfter = 20 * time.Second
	// sameClock is the offset below which the two clocks count as equal, since the times of files are coarse.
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

// measure finds the offset between the two clocks by creating a file and reading its time. If the store cannot be
// written to, the offset stays as it is. That is safe, because this process then cannot take over a lease either.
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
