package stages

import (
	"context"
	"crypto/sha256"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/suggest"
	"github.com/datline/datline/internal/textfile"
	"github.com/datline/datline/pipeline"
)

type tableParams struct {
	Path    string            `spec:"path" key:"-" doc:"a CSV, TSV, white-space or Parquet file of up to 64 MiB, relative to the spec; its content is hashed, not its name"`
	Names   []string          `spec:"names" key:"-" doc:"the columns of a file that has no header"`
	Rename  map[string]string `spec:"rename" key:"-" doc:"new names for columns, as in {field: H_c, sigma: H_c_err}"`
	Decimal string            `spec:"decimal" key:"-" default:"auto" enum:"auto,point,comma" doc:"the decimal mark, for a file that leaves it open"`
	// Content is the digest of the table as read, so saving the file another way reruns nothing.
	Content artifacts.Digest `derived:"content"`
	table   *artifacts.Table
}

const maxTableBytes = 64 << 20

func tableKind() pipeline.Kind[tableParams] {
	return pipeline.Kind[tableParams]{
		Info: pipeline.Info{
			Name: "table", Revision: 1, Local: true, Summary: "A file of data, for any fit or figure. Headers such as hc or LOG_LAMBDA become datline's own names.",
			Tables: []pipeline.TableInfo{{Name: pipeline.Main, Summary: "the file's columns"}},
		},
		Resolve: resolveTable,
		Run:     func(_ context.Context, p *tableParams, t *pipeline.Task) error { return t.Put(pipeline.Main, p.table) },
	}
}

func resolveTable(p *tableParams, s *pipeline.Setting) error {
	path := pipeline.Beside(s.Dir, p.Path)
	data, err := textfile.Read(path, maxTableBytes)
	if err != nil {
		return pipeline.Invalid("path", "cannot read the table: %w", err)
	}
	p.table, err = artifacts.ParseTable(data, artifacts.TextOptions{Names: p.Names, Decimal: map[string]byte{"point": '.', "comma": ','}[p.Decimal]})
	if err != nil {
		return pipeline.Invalid("path", "%s: %w", path, err)
	}
	original := slices.Clone(p.table.Columns)
	for c, name := range original {
		// A name that is spelt right elsewhere in the header keeps its meaning: h beside H stays h.
		if known := knownColumn(name); !p.table.Has(known) {
			p.table.Columns[c] = known
		} else if !slices.Contains(original, known) && p.Rename == nil {
			return pipeline.Invalid("path", "%s: two columns could be %q; choose with rename", path, known)
		}
	}
	for _, from := range slices.Sorted(maps.Keys(p.Rename)) {
		c := suggest.Match(from, original)
		if c < 0 {
			return pipeline.Invalid("rename", "rename: %s has no column %q; %s", path, from, suggest.Hint(from, original))
		}
		p.table.Columns[c] = p.Rename[from]
	}
	for c, name := range p.table.Columns {
		if slices.Index(p.table.Columns, name) < c {
			return pipeline.Invalid("rename", "rename: two columns would be named %q; rename the other too", name)
		}
	}
	hash := sha256.New()
	if err := p.table.WriteParquet(hash, nil); err != nil {
		return err
	}
	p.Content = artifacts.Digest(hash.Sum(nil))
	s.Declare(p.table.Columns...)
	return nil
}

// knownColumn returns datline's spelling of a column, if exactly one differs from name only in
// letter case, spaces and underscores.
func knownColumn(name string) string {
	bare := func(s string) string {
		return strings.Map(func(c rune) rune {
			if c == '_' || c == ' ' || c == '-' {
				return -1
			}
			return unicode.ToLower(c)
		}, s)
	}
	known := registry().CoordinateNames()
	for _, kind := range registry().Names() {
		info, _ := registry().Describe(kind)
		for _, table := range info.Tables {
			if kind != "grid" && kind != "figure" { // Their x, y and z are too common to claim.
				known = append(known, table.Columns...)
			}
		}
	}
	slices.Sort(known)
	matches := slices.DeleteFunc(slices.Compact(known), func(k string) bool { return bare(k) != bare(name) })
	if len(matches) == 1 {
		return matches[0]
	}
	return name
}
