package report

import (
	"encoding/base64"
	"html/template"
	"path/filepath"
	"strings"

	"github.com/datline/datline/internal/units"
	"github.com/datline/datline/pipeline"
)

// program holds the outputs and the log of one task of a command stage.
type program struct {
	Name, Label, About string
	Outputs            []output
	Log                string
}

// output is a file that a program wrote. The page shows it if it has an Image, offers it if it has a Download, and
// otherwise only names it.
type output struct {
	Name, Size      string
	Image, Download template.URL
}

// imageTypes maps the extensions of images that browsers show to their media types. An SVG is safe here, because it can
// run no script when it is shown as an image.
var imageTypes = map[string]string{
	".png": "image/png", ".svg": "image/svg+xml", ".jpg": "image/jpeg", ".jpeg": "image/jpeg",
	".gif": "image/gif", ".webp": "image/webp",
}

// Limits that keep the page light. The exported files have everything.
const (
	mostEmbedded = 8 << 20 // The bytes of one embedded file.
	// mostLog is the number of bytes that are shown from the end of a log.
	mostLog      = 8 << 10
	mostPrograms = 50 // The tasks that are shown for one stage.
)

func dataURL(mediaType string, data []byte) template.URL {
	return template.URL("data:" + mediaType + ";base64," + base64.StdEncoding.EncodeToString(data))
}

func (p *page) addProgram(s Source, stage pipeline.StageResult) error {
	files := stage.Files()
	for i, task := range stage.Tasks()[:min(stage.Size(), mostPrograms)] {
		shown := program{Name: stage.Name, Label: task.Label, About: stage.About}
		for _, f := range files[i] {
			o, _ := task.Record.Output(f.Output)
			extension := strings.ToLower(filepath.Ext(f.Suffix))
			isLog := f.Suffix == "log"
			var data []byte
			if o.Size <= mostEmbedded && (isLog || extension == ".pdf" || imageTypes[extension] != "") {
				var err error
				data, err = s.Store.Read(o)
				if err != nil {
					return err
				}
			}
			if isLog {
				shown.Log = strings.ToValidUTF8(string(data[max(len(data)-mostLog, 0):]), "?")
				continue
			}
			shown.Outputs = append(shown.Outputs, newOutput(f.Suffix, extension, o.Size, data))
		}
		p.Programs = append(p.Programs, shown)
	}
	return nil
}

func newOutput(name, extension string, size int64, data []byte) output {
	o := output{Name: name, Size: units.Bytes(size)}
	switch {
	case data == nil:
	case extension == ".pdf":
		o.Download = dataURL("application/pdf", data)
	default:
		o.Image = dataURL(imageTypes[extension], data)
	}
	return o
}
