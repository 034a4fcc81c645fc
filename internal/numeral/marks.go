package numeral

import "fmt"

// Sighting is the first cell of some sort in a file.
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

// Marks gathers the evidence for a file's decimal mark.
type Marks struct {
	// A doubtful mark may as well group thousands.
	point, doubtfulPoint Sighting
	comma, doubtfulComma Sighting
}

// Note takes in a field, which [Read] has made the cell of.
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

// Choose returns the decimal mark. given is the mark that the user has stated, or 0. A file must not mix
// the two marks. A file whose only marks could as well group thousands has to say which it means, unless
// they are points and nothing else suggests a continental spreadsheet.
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
