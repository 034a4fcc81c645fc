package artifacts

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/datline/datline/internal/delimited"
)

// maxTextBytes is the largest total size of the text in a table. The size of the file does not limit it, since a
// dictionary can repeat a long entry at no cost.
const maxTextBytes = 1 << 28

// ReadParquet reads a file with flat columns of numbers, text, truth values and times.
func ReadParquet(data []byte) (*Table, error) {
	parsed, err := parseParquet(data)
	return parsed.Table, err
}

// ParquetMetadata returns the keys and values in a file's footer.
func ParquetMetadata(data []byte) (metadata map[string]string, err error) {
	defer guard(&err, "malformed Parquet")
	file, err := openParquet(data)
	if err != nil {
		return nil, err
	}
	metadata = map[string]string{}
	for _, entry := range file.Metadata().KeyValueMetadata {
		metadata[entry.Key] = entry.Value
	}
	return metadata, nil
}

func openParquet(data []byte) (*parquet.File, error) {
	if err := checkFooter(data); err != nil {
		return nil, err
	}
	skips := []parquet.FileOption{parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true)}
	file, err := parquet.OpenFile(bytes.NewReader(data), int64(len(data)), skips...)
	if err != nil {
		return nil, fmt.Errorf("malformed Parquet: %w", err)
	}
	return file, nil
}

// parquetReader reads one file with the library parquet-go. Arrow writes datline's files, but it lacks codecs and
// encodings that other programs use.
type parquetReader struct {
	Parsed
	data      []byte
	columns   []*parquetColumn
	textBytes int
	// widened is the file from openWidened, once a column has needed it.
	widened *parquet.File
}

func parseParquet(data []byte) (parsed Parsed, err error) {
	defer guard(&err, "malformed Parquet")
	file, err := openParquet(data)
	if err != nil {
		return Parsed{}, err
	}
	r := &parquetReader{Parsed: Parsed{Table: &Table{}}, data: data}
	if err := r.readSchema(file); err != nil {
		return Parsed{}, err
	}
	rows := file.NumRows()
	if len(r.Columns) > delimited.MaxColumns || rows < 0 || rows > int64(MaxCells/max(len(r.Columns), 1)) {
		return Parsed{}, fmt.Errorf("%d rows of %d columns are beyond the limit of %d cells or %d columns",
			rows, len(r.Columns), MaxCells, delimited.MaxColumns)
	}
	for g, group := range file.RowGroups() {
		if group.NumRows() < 0 || group.NumRows() > rows-int64(len(r.Rows)) {
			return Parsed{}, errors.New("malformed Parquet: its row counts disagree")
		}
		if err := r.readGroup(file, g); err != nil {
			return Parsed{}, err
		}
	}
	if int64(len(r.Rows)) != rows {
		return Parsed{}, errors.New("malformed Parquet: rows are missing")
	}
	for i, c := range r.columns {
		if c.doubt != "" {
			r.Doubts = append(r.Doubts, fmt.Sprintf("column %q %s", r.Columns[i], c.doubt))
		}
	}
	if index, found := rangeIndex(file); found {
		r.addIndex(index)
	}
	return r.Parsed, nil
}

// readSchema names the columns. The fields of a struct become outer.inner.
func (r *parquetReader) readSchema(file *parquet.File) error {
	// The schema lists its nodes depth first, as visit meets them.
	elements := file.Metadata().Schema
	taken := map[string]bool{}
	var visit func(node *parquet.Column) error
	visit = func(node *parquet.Column) error {
		element := elements[0]
		elements = elements[1:]
		for _, child := range node.Columns() {
			if err := visit(child); err != nil {
				return err
			}
		}
		if !node.Leaf() || node == file.Root() {
			return nil
		}
		name := cmp.Or(strings.Join(node.Path(), "."), fmt.Sprint("column_", len(r.Columns)+1))
		if node.MaxRepetitionLevel() > 0 {
			return fmt.Errorf("column %q holds lists or maps; unnest it, or leave it out", node.Path()[0])
		} else if taken[name] {
			return fmt.Errorf("two columns are named %q; rename one", name)
		}
		taken[name] = true
		column, err := newParquetColumn(node.Type(), element)
		if err != nil {
			return fmt.Errorf("column %q: %w", name, err)
		}
		r.Columns = append(r.Columns, name)
		r.columns = append(r.columns, column)
		return nil
	}
	return visit(file.Root())
}

func (r *parquetReader) readGroup(file *parquet.File, g int) (err error) {
	group := file.RowGroups()[g]
	meta := file.Metadata().RowGroups[g]
	for c, name := range r.Columns {
		if err := checkPages(r.data, meta.Columns[c].MetaData, group.NumRows()); err != nil {
			return fmt.Errorf("column %q: %w", name, err)
		}
	}
	rows := newRows(int(group.NumRows()), len(r.Columns))
	for c, chunk := range group.ColumnChunks() {
		if isNarrowDelta(meta.Columns[c].MetaData) {
			chunk, err = r.widenedChunk(g, c)
			if err != nil {
				return err
			}
		}
		if err := r.readChunk(chunk, c, rows); err != nil {
			return fmt.Errorf("column %q: malformed Parquet: %w", r.Columns[c], err)
		}
		if r.textBytes > maxTextBytes {
			return fmt.Errorf("its text is beyond the limit of %d MiB", maxTextBytes>>20)
		}
	}
	r.Rows = append(r.Rows, rows...)
	return nil
}

func (r *parquetReader) widenedChunk(g, c int) (_ parquet.ColumnChunk, err error) {
	if r.widened == nil {
		r.widened, err = openWidened(r.data)
	}
	if err != nil {
		return nil, err
	}
	return r.widened.RowGroups()[g].ColumnChunks()[c], nil
}

// readChunk fills one column of the rows.
func (r *parquetReader) readChunk(chunk parquet.ColumnChunk, c int, rows [][]Value) error {
	pages := chunk.Pages()
	defer pages.Close()
	buffer := make([]parquet.Value, min(len(rows), 1024))
	for len(rows) > 0 && r.textBytes <= maxTextBytes {
		page, err := pages.ReadPage()
		if err != nil {
			return fmt.Errorf("it ends early: %w", err)
		}
		values := page.Values()
		for err == nil && len(rows) > 0 && r.textBytes <= maxTextBytes {
			var n int
			n, err = values.ReadValues(buffer[:min(len(buffer), len(rows))])
			if n == 0 && err == nil {
				err = io.ErrNoProgress
			}
			r.store(buffer[:n], c, rows)
			rows = rows[n:]
		}
		parquet.Release(page)
		if err != nil && err != io.EOF {
			return err
		}
	}
	return nil
}

func (r *parquetReader) store(values []parquet.Value, c int, rows [][]Value) {
	for i, v := range values {
		if !v.IsNull() && r.textBytes <= maxTextBytes {
			if r.columns[c].narrow {
				v = parquet.Int32Value(v.Int32())
			}
			rows[i][c] = r.columns[c].convert(v)
			r.textBytes += len(rows[i][c].text)
		}
	}
}
