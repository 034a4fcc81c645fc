package artifacts

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"sync"
	"time"

	"github.com/datline/datline/internal/atomicfile"
	"github.com/datline/datline/internal/nfs"
)

// A lease is a file that its owner touches once every heartbeat. It lapses when it has not been touched for leaseLife,
// or as soon as its owner is seen to be dead. leaseLife is long enough to allow for the attribute cache of NFS. Ages
// are measured by the clock of the file system, and not by that of the host.
//
// Leases only save work and guide gc. No result depends on a lease.
const (
	heartbeat = 10 * time.Second
	leaseLife = 90 * time.Second
)

// owner identifies a process. The host is a hash of the host's name, which is safe to put in a file name.
type owner struct {
	host uint32
	pid  int
}

var self = sync.OnceValue(func() owner {
	name, _ := os.Hostname()
	namespace, _ := os.Readlink("/proc/self/ns/pid") // Containers may share a name, but not their processes.
	h := sha256.Sum256([]byte(name + namespace))
	return owner{host: binary.BigEndian.Uint32(h[:]), pid: os.Getpid()}
})

func (o owner) String() string { return fmt.Sprintf("%08x-%d", o.host, o.pid) }

// ownerPattern matches the text of an owner: the hash of its host, and the number of its process.
const ownerPattern = `[0-9a-f]{8}-[0-9]+`

// claimText matches the content of a claim. A claim is empty if its writer was killed between creating and writing it.
var claimText = regexp.MustCompile(`^(` + ownerPattern + `)?$`)

// parseOwner reads the owner at the start of a text.
func parseOwner(text string) (o owner, ok bool) {
	_, err := fmt.Sscanf(text, "%8x-%d", &o.host, &o.pid)
	return o, err == nil && o.pid > 0
}

// dead reports whether the process is known to be gone. That can be told only for a process of this host.
func (o owner) dead() bool { return o.host == self().host && !running(o.pid) }

// lapsed reports whether a lease has lapsed, given the text that names its owner and the time of its last touch.
func (s *Store) lapsed(ownerText string, touched time.Time) bool {
	o, known := parseOwner(ownerText)
	if !known { // The writer has yet to write its name, or was killed before it could.
		return s.now().Sub(touched) > time.Second
	}
	return o.dead() || s.now().Sub(touched) > leaseLife
}

// leases keeps the leases of this process alive, by touching their files.
type leases struct {
	mu sync.Mutex
	// paths has the file of each lease. Its value is a function to call if the file is found to be gone, or nil.
	paths map[string]func()
	timer *time.Timer
}

func (l *leases) hold(path string, ifGone func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.paths == nil {
		l.paths = map[string]func(){}
	}
	l.paths[path] = ifGone
	if l.timer == nil {
		l.timer = time.AfterFunc(heartbeat, l.beat)
	}
}

func (l *leases) drop(path string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	delete(l.paths, path)
}

func (l *leases) beat() {
	l.mu.Lock()
	defer l.mu.Unlock()
	for path, ifGone := range l.paths {
		err := touch(path) // At worst the lease lapses.
		if errors.Is(err, fs.ErrNotExist) && ifGone != nil {
			ifGone()
		}
	}
	l.timer = nil
	if len(l.paths) > 0 {
		l.timer = time.AfterFunc(heartbeat, l.beat)
	}
}

// ErrClaimed means that another live process is computing the task.
var ErrClaimed = errors.New("another run is computing this task")

// Claim announces that this process is computing a task, until it calls release or dies. It returns [ErrClaimed] if
// another process has a claim that has not lapsed. A claim only saves work: two processes that compute the same task
// write the same outputs.
func (s *Store) Claim(key Key) (release func(), err error) {
	if err := s.create(); err != nil {
		return nil, s.writeError(err)
	}
	path := s.path(claimsDir + "/" + key.String())
	f, err := atomicfile.Create(path)
	if errors.Is(err, fs.ErrExist) {
		holder, _ := nfs.ReadFile(path)
		if info, err := nfs.Stat(path); err == nil && !s.lapsed(string(holder), info.ModTime()) {
			return nil, ErrClaimed
		}
		if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, s.writeError(err)
		}
		f, err = atomicfile.Create(path)
		if errors.Is(err, fs.ErrExist) {
			return nil, ErrClaimed
		}
	}
	if err != nil {
		return nil, s.writeError(err)
	}
	release = func() {
		s.leases.drop(path)
		// While this process was suspended, another may have taken the claim over.
		holder, _ := nfs.ReadFile(path)
		if len(holder) == 0 || string(holder) == self().String() {
			_ = os.Remove(path)
		}
	}
	_, err = f.WriteString(self().String())
	if err := errors.Join(err, f.Close()); err != nil {
		release()
		return nil, s.writeError(err)
	}
	s.leases.hold(path, nil)
	return release, nil
}
