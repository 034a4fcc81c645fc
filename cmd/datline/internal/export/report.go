package export

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"

	"github.com/datline/datline/internal/atomicfile"
	"github.com/datline/datline/internal/textfile"
)

// ReportName is the name of the report in a results directory.
const ReportName = "report.html"

// maxReportBytes bounds the size of a file that is read as a report. It is far more than any report takes.
const maxReportBytes = 1 << 30

// sealPattern matches the seal, which is the last line of a report. A report may be written anywhere, so no manifest
// lists it, and the seal takes the place of an entry. It has three hashes: of the spec's path, of the results that the
// report shows, and of the page above the seal.
var sealPattern = regexp.MustCompile(`<!-- datline: spec (\w+) results (\w+) page (\w+) -->\s*$`)

type seal struct {
	spec, results string
	edited        bool
}

func shortHash(data []byte) string { return fmt.Sprintf("%.16x", sha256.Sum256(data)) }

// sealFor returns the seal that a report at path would get now.
func (d Directory) sealFor(path string) seal {
	shown := fmt.Appendf(nil, "%q", d.Spec.Set)
	for _, file := range d.Spec.Sources {
		shown = fmt.Appendf(shown, "%q", file.Text)
	}
	for _, r := range d.Plan.AllResults() {
		shown = fmt.Appendln(shown, r.Basis(), r.Finished)
		if r.Finished {
			shown = fmt.Appendln(shown, r.Fingerprint(), r.Contents())
		}
	}
	return seal{spec: shortHash([]byte(pathFrom(filepath.Dir(path), d.Spec))), results: shortHash(shown)}
}

func readSeal(page []byte) (seal, bool) {
	tail := page[max(len(page)-200, 0):]
	m := sealPattern.FindSubmatch(tail)
	if m == nil {
		return seal{}, false
	}
	above := page[:len(page)-len(m[0])]
	return seal{spec: string(m[1]), results: string(m[2]), edited: string(m[3]) != shortHash(above)}, true
}

// WriteReport writes the page that render produces to path, and seals it.
func (d Directory) WriteReport(path string, render func(io.Writer) error) error {
	if err := d.Plan.CheckOutput(path); err != nil {
		return err
	}
	var page bytes.Buffer
	if err := render(&page); err != nil {
		return err
	}
	own := d.sealFor(path)
	fmt.Fprintf(&page, "<!-- datline: spec %s results %s page %s -->\n", own.spec, own.results, shortHash(page.Bytes()))
	return atomicfile.Replace(path, atomicfile.Bytes(page.Bytes()), func() error {
		_, err := d.clearReport(path, own)
		return err
	})
}

// clearReport sets aside the file at path, unless it is the spec's own unedited report. expendable is true for such a
// report.
func (d Directory) clearReport(path string, own seal) (expendable bool, err error) {
	info, err := os.Lstat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	page, _ := textfile.Read(path, maxReportBytes)
	why := "is not known to be an unedited report"
	there, sealed := readSeal(page)
	switch {
	case !sealed || !info.Mode().IsRegular():
	case there.edited:
		why = "was edited"
	case there.spec != own.spec:
		why = "is the report of another spec"
	default:
		return true, nil
	}
	k := &keeper{dir: filepath.Dir(path)}
	err = k.setAside(filepath.Base(path), why)
	for _, notice := range k.notices() {
		d.Warn(notice)
	}
	return false, err
}

// RefreshReport writes the directory's report again, if it has one that is out of date.
func (d Directory) RefreshReport(render func(io.Writer) error) error {
	path := filepath.Join(d.Path, ReportName)
	page, err := textfile.Read(path, maxReportBytes)
	if err != nil || d.Plan.CheckOutput(path) != nil {
		return nil // There is no report.
	}
	own := d.sealFor(path)
	there, sealed := readSeal(page)
	// Also adopt a report whose spec no longer writes here, as after a move. No other run would keep it up to date.
	mine := there.spec == own.spec || !d.hasWriter(there.spec)
	outdated := sealed && mine && there.results != own.results
	// A report from release 0.1.0, or an edited report, may have no seal. Nothing then says which results it shows.
	unsealed := !sealed && bytes.Contains(page, []byte(". Written by datline "))
	if !outdated && !unsealed {
		return nil
	}
	err = d.WriteReport(path, render)
	if err == nil {
		return nil
	}
	// No report is better than a report that is out of date.
	expendable, failure := d.clearReport(path, own)
	if expendable {
		failure = os.Remove(path)
	}
	return errors.Join(fmt.Errorf("%s was out of date, and could not be written again: %w", path, err), failure)
}

// hasWriter reports whether the spec that a seal names still has results in the directory.
func (d Directory) hasWriter(sealed string) bool {
	for spec := range readManifest(d.Path).Specs {
		if shortHash([]byte(spec)) == sealed {
			return true
		}
	}
	return false
}
