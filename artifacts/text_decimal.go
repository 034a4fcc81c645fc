package artifacts

import (
	"fmt"

	"github.com/datline/datline/artifacts/internal/numeral"
)

// sighting is the first cell of a sort.
type sighting struct {
	line  int
	field string
}

func (s *sighting) note(line int, field string) {
	if s.line == 0 {
		*s = sighting{line: line, field: field}
	}
}

func (s sighting) seen() bool { return s.line != 0 }

// decimalMarks gathers the evidence for a file's decimal mark.
type decimalMarks struct {
	// A doubtful mark may as well group thousands.
	point, doubtfulPoint sighting
	comma, doubtfulComma sighting
}

func (m *decimalMarks) note(line int, field string, c numeral.Cell) {
	switch {
	case c.Mark == '.' && c.Grouped:
		m.doubtfulPoint.note(line, field)
	case c.Mark == '.':
		m.point.note(line, field)
	case c.Mark == ',' && c.Grouped:
		m.doubtfulComma.note(line, field)
	case c.Mark == ',':
		m.comma.note(line, field)
	}
}

// choose returns the decimal mark. A file must not mix the two, and one whose only marks could as
// well group thousands has to say which it means, unless they are points and nothing else suggests
// a continental spreadsheet.
func (m *decimalMarks) choose(given, separator byte) (byte, error) {
	wrong := func(s sighting) (byte, error) {
		return 0, fmt.Errorf("line %d: %q does not use the decimal mark %q", s.line, s.field, given)
	}
	ambiguous := func(s sighting) (byte, error) {
		return 0, fmt.Errorf(
			"line %d: in %q the mark may be decimal or may group thousands; "+
				"give the stage decimal: point or decimal: comma",
			s.line, s.field)
	}
	switch {
	case given == '.' && m.comma.seen():
		return wrong(m.comma)
	case given == ',' && m.point.seen():
		return wrong(m.point)
	case given != 0:
		return given, nil
	case m.point.seen() && m.comma.seen():
		return 0, fmt.Errorf("line %d: %q has a decimal comma, but line %d has %q; use one mark throughout",
			m.comma.line, m.comma.field, m.point.line, m.point.field)
	case m.comma.seen() && m.doubtfulPoint.seen():
		return ambiguous(m.doubtfulPoint)
	case m.comma.seen():
		return ',', nil
	case m.doubtfulComma.seen():
		return ambiguous(m.doubtfulComma)
	case !m.point.seen() && m.doubtfulPoint.seen() && separator == ';':
		return ambiguous(m.doubtfulPoint)
	}
	return '.', nil
}
