package artifacts

import (
	"os"

	"github.com/datline/datline/internal/atomicfile"
)

// logsDir has what the programs of failed tasks printed.
const logsDir = "logs"

func (k Key) logName() string { return logsDir + "/" + k.String() + ".log" }

// SaveLog keeps the log of a task that failed, and returns its path.
func (s *Store) SaveLog(key Key, log []byte) (string, error) {
	return s.path(key.logName()), s.writeFile(key.logName(), atomicfile.Bytes(log))
}

// DropLog removes the log of a task. It ignores a failure.
func (s *Store) DropLog(key Key) { _ = os.Remove(s.path(key.logName())) }
