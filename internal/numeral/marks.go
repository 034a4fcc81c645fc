package numeral

import "fmt"

// Sighting records the first cell of some sort in a file, for an error message. Line is 0 until a cell is recorded.
type Sighting struct {
	Line  int
	Field string
}

// Note records a cell, unless an earlier one has been recorded.
func (s *Sighting) Note(line int, field string) {
	if s.Line == 0 {
		*s = Sighting{Line: line, Field: field}
	}
}

// Seen reports whether a cell has been recorded.
func (s Sighting) Seen() bool { return s.Line != 0 }

// Marks gathers the evidence for a file's decimal mark, which is a point or a comma.
type Marks struct {
	// A mark is doubtful if it could also group thousands, as in 1,082.
	point, doubtfulPoint Sighting
	comma, doubtfulComma Sighting
}

// Note records the mark in a field. c is the result of [Read] for that field.
func (m *Marks) Note(line int, field string, c Cell) {
	switch {
	case c.Mark == '.' && c.Grouped:
		m.doubtfulPoint.Note(line, field)
	case c.Mark == '.':
		m.point.Note(line, field)
	case c.Mark == ',' && c.Grouped:
		m.doubtfulComma.Note(line, field)
	case c.Mark == ',':
		m.comma.Note(line, field)
	}
}

// Choose returns the file's decimal mark. given is the mark that the user has stated, or 0, and separator is the file's
// separator of fields.
//
// It fails if the file mixes the two marks. It also fails if all marks could group thousands and the user has stated
// none. The exception is a file with only points, unless its semicolons suggest a continental spreadsheet.
func (m *Marks) Choose(given, separator byte) (byte, error) {
	wrong := func(s Sighting) (byte, error) {
		return 0, fmt.Errorf("line %d: %q does not use the decimal mark %q", s.Line, s.Field, given)
	}
	ambiguous := func(s Sighting) (byte, error) {
		return 0, fmt.Errorf(
			"line %d: in %q the mark may be decimal or may group thousands; "+
				"give the stage decimal: point or decimal: comma",
			s.Line, s.Field)
	}
	switch {
	case given == '.' && m.comma.Seen():
		return wrong(m.comma)
	case given == ',' && m.point.Seen():
		return wrong(m.point)
	case given != 0:
		return given, nil
	case m.point.Seen() && m.comma.Seen():
		return 0, fmt.Errorf("line %d: %q has a decimal comma, but line %d has %q; use one mark throughout",
			m.comma.Line, m.comma.Field, m.point.Line, m.point.Field)
	case m.comma.Seen() && m.doubtfulPoint.Seen():
		return ambiguous(m.doubtfulPoint)
	case m.comma.Seen():
		return ',', nil
	case m.doubtfulComma.Seen():
		return ambiguous(m.doubtfulComma)
	case !m.point.Seen() && m.doubtfulPoint.Seen() && separator == ';':
		return ambiguous(m.doubtfulPoint)
	}
	return '.', nil
}
