package artifacts

import (
	"bufio"
	"encoding/json"
	"os"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/datline/datline/internal/atomicfile"
	"github.com/datline/datline/internal/nfs"
	"github.com/datline/datline/internal/paths"
)

// newsDir is the directory that has the progress which each run last posted. Each file has the name of the run's
// journal. Releases before 0.3.0 ignore the directory.
const newsDir = "news"

// Activity is a run that has begun and not ended. It is live, or it has died.
type Activity struct {
	// Set lists the run's --set overrides.
	Set []string `json:"set"`
	// Host and User are empty for a run of datline 0.2.0 or earlier.
	Host    string    `json:"host"`
	User    string    `json:"user"`
	PID     int       `json:"pid"`
	Started time.Time `json:"started"`
	// Live says that the run has given a sign of life within the last 90 seconds, and is not known to be dead.
	Live bool `json:"live"`
	// Gone says that the run's process is known not to exist. A run that is neither live nor gone has fallen silent: it
	// has died on another host, or it is suspended.
	Gone bool `json:"gone"`
	// Silence is the time since the run's last sign of life, in seconds.
	Silence float64 `json:"silent_seconds"`
	// News is what the run last gave to [Journal.Post], or nil.
	News []byte `json:"-"`
}

// Post replaces the news that [Store.Activities] returns for this run. The store does not interpret the bytes.
func (j *Journal) Post(news []byte) error {
	return j.store.writeFile(newsDir+"/"+path.Base(j.path), atomicfile.Bytes(news))
}

// removeOldNews removes the news of runs whose journals have ended or gone.
func (s *Store) removeOldNews() {
	files, _ := nfs.ReadDir(s.path(newsDir))
	for _, f := range files {
		journal := rootsDir + "/" + f.Name()
		if _, err := os.Stat(s.path(journal)); os.IsNotExist(err) && journalName.MatchString(journal) {
			_ = os.Remove(s.path(newsDir + "/" + f.Name()))
		}
	}
}

// Activities returns the runs of a spec that have not ended, the latest first. It leaves out a dead run if a later run
// with the same overrides has taken up its work. It needs no permission to write.
//
// The spec is named by its absolute path. A run also counts if its spec lay at the same place relative to the store,
// since another host may mount both elsewhere.
func (s *Store) Activities(spec string) (all []Activity, err error) {
	files, err := s.journalFiles()
	slices.SortFunc(files, func(a, b entry) int { return b.ModTime().Compare(a.ModTime()) })
	place := paths.From(s.dir, spec)
	var later [][]string
	for _, f := range files {
		header := s.readJournalHeader(f)
		if header.Pushed || header.Spec != spec && header.Place != place {
			continue
		}
		_, name, _ := strings.Cut(f.Name(), ".")
		owner, unended := parseOwner(name)
		takenUp := slices.ContainsFunc(later, func(set []string) bool { return slices.Equal(set, header.Set) })
		later = append(later, header.Set)
		live := s.live(f)
		if !unended || !live && takenUp {
			continue
		}
		a := Activity{
			Set:     append([]string{}, header.Set...),
			Host:    header.Host,
			User:    header.User,
			PID:     owner.pid,
			Started: header.Started,
			Live:    live,
			Gone:    owner.dead(),
			Silence: max(s.now().Sub(f.ModTime()).Seconds(), 0),
		}
		a.News, _ = nfs.ReadFile(s.path(newsDir + "/" + f.Name())) // It may have posted none.
		all = append(all, a)
	}
	slices.SortStableFunc(all, func(a, b Activity) int { return b.Started.Compare(a.Started) })
	return all, err
}

// readJournalHeader returns the first line of a journal. It returns a zero header if the file has just been renamed, or
// if the line is incomplete.
func (s *Store) readJournalHeader(journal entry) (header journalHeader) {
	f, err := os.Open(s.path(journal.name))
	if err != nil {
		return header
	}
	defer f.Close()
	line, _ := bufio.NewReader(f).ReadBytes('\n')
	_ = json.Unmarshal(line, &header)
	return header
}
