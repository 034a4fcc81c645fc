package stages

import (
	"cmp"
	"context"
	"crypto/sha256"
	"maps"
	"slices"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/suggest"
	"github.com/datline/datline/internal/textfile"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
)

type tableParams struct {
	Path    string            `spec:"path" key:"-"`
	Names   []string          `spec:"names" key:"-"`
	Rename  map[string]string `spec:"rename" key:"-"`
	Decimal string            `spec:"decimal" key:"-" default:"auto" enum:"auto,point,comma"`
	Header  int               `spec:"header" key:"-" since:"0.2.0" default:"0" min:"0"`
	Roles   statedRoles       `spec:"roles" key:"-" since:"0.3.0"`
	// Content is the digest of the table as it was read. So saving the file in another format reruns nothing.
	Content artifacts.Digest `derived:"content"`
	table   *artifacts.Table
	// file is the path of the file, and lines has the line number of each row. An instance stage that reads the table
	// needs both for its error messages.
	file  string
	lines []int
	// fromProgram says that a command has written the file. Exported CSV puts an apostrophe before text that a
	// spreadsheet would evaluate. A command's input has no such apostrophes, so none are removed from its table.
	fromProgram bool
}

var tableDocs = docs{
	"path": "The file to read, relative to the spec. It may be CSV, TSV, columns separated by white space, or " +
		"Parquet, and may have up to 64 MiB. Later stages run again when its content changes, but not when it is " +
		"renamed.",
	"names": "The names of the columns, for a file that has no header. If the file has a header, these names replace " +
		"it.",
	"rename": "New names for columns, as in {field: H_c, sigma: H_c_err}.",
	"decimal": "The decimal mark. point reads 1.25, and comma reads 1,25. auto decides from the file, and stops if a " +
		"number such as 1,082 could be read both ways.",
	"header": "The number of the line that names the columns. With the value 0, the stage finds that line itself.",
	"roles":  rolesDoc,
}

// maxTableBytes is the size of the largest file that is read as a table or as an edge list.
const maxTableBytes = 64 << 20

// decimalMarks has the mark for each choice of the parameter decimal. The default, auto, is absent and so gives 0.
var decimalMarks = map[string]byte{"point": '.', "comma": ','}

func tableKind() pipeline.Kind[tableParams] {
	return pipeline.Kind[tableParams]{
		Info: pipeline.Info{
			Name: "table",
			Summary: "Reads a file of your own data, for any fit or figure to use. A header that differs from one " +
				"of datline's names only in spelling gets that name. For example, hc becomes H_c, and LOG_LAMBDA " +
				"becomes log_lambda.",
			Revision: 1,
			Local:    true,
			Tables: []pipeline.TableInfo{{
				Name:    pipeline.Main,
				Summary: "The rows and columns of the file.",
			}},
			Docs: tableDocs,
		},
		Resolve: resolveTable,
		Run: func(_ context.Context, p *tableParams, t *pipeline.Task) error {
			return t.Put(pipeline.Main, p.table)
		},
	}
}

// resolveTable reads the file while planning, since its content is in the key.
func resolveTable(p *tableParams, s *pipeline.Setting) error {
	path := pipeline.Beside(s.Dir, p.Path)
	s.UseFile(path)
	data, err := textfile.Read(path, maxTableBytes)
	if err != nil {
		return pipeline.Invalid("path", "cannot read the table: %w", err)
	}
	parsed, err := p.parse(path, data)
	if err != nil {
		return err
	}
	for _, doubt := range parsed.Doubts {
		s.Warn("%s: %s", path, doubt)
	}
	p.table = parsed.Table
	adopted, err := adoptAdded(p.table)
	if err != nil {
		return pipeline.Invalid("path", "%s: %w", path, err)
	}
	p.file = path
	p.lines = parsed.Lines
	hash := sha256.New()
	if err := p.table.WriteParquet(hash, nil); err != nil {
		return err
	}
	p.Content = artifacts.Digest(hash.Sum(nil))
	s.TableFrom(path, p.Content)

	columns := p.table.Columns
	s.Declare(columns...)
	// The settings that stand over blocks of rows are the last columns.
	settings := slices.Clone(columns[len(columns)-len(parsed.Labels):])
	for _, name := range adopted {
		if !slices.Contains(settings, name) {
			settings = append(settings, name)
		}
	}
	layout := pipeline.LayoutOf(p.table)
	layout.Adopted = adopted
	layout.Roles, err = p.Roles.of(p.table, settings)
	if err != nil {
		return err
	}
	layout.Parameters = slices.DeleteFunc(col.LaterParameters(settings), func(name string) bool {
		return layout.Roles[name] == pipeline.RoleResult
	})
	s.Promise(pipeline.Main, layout)
	return nil
}

// parse reads the content of a file, and gives its columns their final names.
func (p *tableParams) parse(path string, data []byte) (artifacts.Parsed, error) {
	parsed, err := artifacts.Parse(data, artifacts.TextOptions{
		Names:     p.Names,
		Header:    p.Header,
		Decimal:   decimalMarks[p.Decimal],
		Known:     func(name string) bool { return col.IsKnown(name) || p.Rename[name] != "" },
		Parameter: func(name string) bool { return col.IsParameter(col.Respelt(cmp.Or(p.Rename[name], name))) },
		Verbatim:  p.isLabel,

		KeepApostrophes: p.fromProgram,
	})
	if err != nil {
		return parsed, pipeline.Invalid("path", "%s: %w", path, err)
	}
	parsed.Columns, err = p.respell(path, parsed.Columns)
	return parsed, err
}

// isLabel reports whether the spec gives a column the role label. name is the column's name in the file.
func (p *tableParams) isLabel(name string) bool {
	names := slices.Sorted(maps.Keys(p.Roles))
	i := suggest.Match(cmp.Or(p.Rename[name], name), names)
	return i >= 0 && pipeline.Role(p.Roles[names[i]]) == pipeline.RoleLabel
}

// respell returns the final names of a file's columns. A name gets datline's spelling, unless rename gives another.
func (p *tableParams) respell(path string, original []string) ([]string, error) {
	columns := slices.Clone(original)
	for c, name := range original {
		known := col.Respelt(name)
		switch {
		case slices.Contains(original, known): // The file has that spelling too, so h beside H stays h.
		case !slices.Contains(columns, known):
			columns[c] = known
		case p.Rename == nil:
			return nil, pipeline.Invalid("path", "%s: two columns could be %q; choose with rename", path, known)
		}
	}
	renamed := map[int]bool{}
	for _, from := range slices.Sorted(maps.Keys(p.Rename)) {
		c := suggest.Match(from, original)
		if c < 0 {
			return nil, pipeline.Invalid(
				"rename",
				"rename: %s has no column %q; %s",
				path,
				from,
				suggest.Hint(from, original),
			)
		}
		columns[c] = p.Rename[from]
		renamed[c] = true
	}
	// A column that is renamed to one of datline's names takes its errors along. Otherwise a fit would not find them.
	for _, c := range slices.Sorted(maps.Keys(renamed)) {
		e := col.FindNamedErrors(original, original[c])
		name := columns[c] + "_err"
		if e >= 0 && !renamed[e] && col.IsKnown(name) && !slices.Contains(columns, name) {
			columns[e] = name
		}
	}
	for c, name := range columns {
		if slices.Index(columns, name) < c {
			return nil, pipeline.Invalid("rename", "rename: two columns would be named %q; rename the other too", name)
		}
	}
	return columns, nil
}
