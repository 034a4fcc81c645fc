package history

import (
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/pipeline"
)

func TestWritersThatCollideLoseNoRecord(t *testing.T) {
	dir := t.TempDir()
	store, err := artifacts.Open(filepath.Join(dir, "store"))
	if err != nil {
		t.Fatal(err)
	}
	book, err := Open(store, filepath.Join(dir, "spec.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	const distinct = 12
	var writers sync.WaitGroup
	for i := range 2 * distinct {
		writers.Go(func() {
			name := fmt.Sprint(i % distinct)
			r := &Run{Set: []string{"n=" + name}, Results: name, Files: []File{{Name: "spec.yaml"}}}
			if err := book.Add(r, &pipeline.Snapshot{}); err != nil {
				t.Error(err)
			}
		})
	}
	writers.Wait()
	recorded := map[string]bool{}
	for n := 1; n <= distinct; n++ {
		r, err := book.Run(n)
		if err != nil || r.Number != n || recorded[r.Results] {
			t.Fatalf("record %d is %+v (%v)", n, r, err)
		}
		recorded[r.Results] = true
	}
	if entries, _ := os.ReadDir(book.dir); len(entries) != distinct {
		t.Errorf("the book holds %v", entries)
	}
}
