package delimited

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"iter"
	"regexp"
	"slices"
	"strings"

	"github.com/datline/datline/internal/numeral"
)

// dialect is a way to split lines into fields.
type dialect struct {
	// separator is the character between fields. A space stands for any run of white space.
	separator byte
	// errorColumns says that 0.75 ± 0.01 is two columns and not one, in a line that is split at white space.
	errorColumns bool
	// brackets says that text in round or curly brackets stays in one field, as a tuple or a dictionary of Python
	// should.
	brackets bool
}

// line is a line that is not empty.
type line struct {
	number int
	// raw is the text of the line. For a comment, it lacks the comment mark.
	raw     string
	comment bool
	// tight says that the text of a comment follows its # without a space.
	tight bool
	// fields is empty for a comment.
	fields []string
}

// width returns the number of fields up to the last that is not empty.
func width(fields []string) int {
	n := len(fields)
	for n > 0 && fields[n-1] == "" {
		n--
	}
	return n
}

// count returns how many of the fields are of one of the classes.
func count(fields []string, classes ...numeral.Class) (n int) {
	for _, field := range fields {
		if slices.Contains(classes, numeral.Read(field).Class) {
			n++
		}
	}
	return n
}

// spreadsheetError matches a cell such as #DIV/0! or #N/A, which does not start a comment.
var spreadsheetError = regexp.MustCompile(`^#([A-Z/0]+[!?]|N/A|NV\b)`)

// commentText returns the text of a comment, and reports whether the line is one. It knows the comment marks of the
// shell, Fortran, Matlab, C and Mathematica. Every mark but # needs a space after it, since a cell of text may well
// start with such a character.
func commentText(raw string) (string, bool) {
	content := strings.TrimLeft(raw, " \t")
	if content == "" || strings.IndexByte("#!%/(", content[0]) < 0 {
		return "", false
	}
	if content[0] == '#' {
		return strings.TrimLeft(content, "# \t"), !spreadsheetError.MatchString(content)
	}
	for _, mark := range []string{"! ", "% ", "// ", "(* "} {
		if text, found := strings.CutPrefix(content+" ", mark); found {
			return strings.TrimSuffix(strings.TrimSpace(text), "*)"), true
		}
	}
	return "", false
}

// lines visits the lines of a text. A line's fields are only valid until the next is visited.
func (d dialect) lines(text string) iter.Seq2[line, error] {
	return func(yield func(line, error) bool) {
		var buffer []string
		for number := 1; text != ""; {
			l, length, err := d.firstLine(text, buffer[:0])
			l.number = number
			if err != nil {
				yield(l, fmt.Errorf("line %d: %w", number, err))
				return
			}
			number += 1 + strings.Count(text[:length], "\n")
			text = text[min(length+1, len(text)):]
			if l.fields != nil {
				buffer = l.fields
			}
			declaration := l.number == 1 && strings.HasPrefix(strings.TrimLeft(l.raw, `"`), "sep=")
			if (l.comment || width(l.fields) > 0) && !declaration && !yield(l, nil) {
				return
			}
		}
	}
}

var errTooWide = fmt.Errorf("the table is beyond the limit of %d columns", MaxColumns)

// firstLine splits the line at the start of text, and returns its length in bytes.
func (d dialect) firstLine(text string, buffer []string) (l line, length int, err error) {
	raw, _, _ := strings.Cut(text, "\n")
	if remark, isComment := commentText(raw); isComment {
		tight := remark != "" && strings.HasPrefix(raw, "#"+remark[:1])
		return line{raw: remark, comment: true, tight: tight}, len(raw), nil
	}
	if d.brackets && strings.ContainsAny(raw, "({") {
		if masked, groups := maskBrackets(raw); groups != nil {
			return d.splitAroundBrackets(raw, masked, groups, buffer)
		}
	}
	l = line{raw: raw}
	length = len(raw)
	bare := d.withoutNote(raw)
	hasNote := bare != raw && strings.Count(bare, `"`)%2 == 0 // With an odd count, the # lies in a quoted cell.
	switch {
	case d.separator == ' ':
		l.fields = d.joinErrors(splitOnSpace(raw, buffer))
	case strings.Count(raw, string(d.separator)) > MaxColumns:
		return l, 0, errTooWide
	case strings.Contains(raw, `"`) && hasNote:
		l.fields, _, err = d.splitQuoted(bare, bare)
	case strings.Contains(raw, `"`):
		l.fields, length, err = d.splitQuoted(text, raw)
	default:
		l.fields = slices.AppendSeq(buffer, strings.SplitSeq(bare, string(d.separator)))
	}
	if len(l.fields) > MaxColumns {
		return l, 0, errTooWide
	}
	for i, field := range l.fields {
		l.fields[i] = strings.TrimSpace(field)
	}
	return l, length, err
}

// couldBeRow reports whether a comment could also be a row with that many columns, as "#1,0.5" could.
func (d dialect) couldBeRow(comment line, columns int) bool {
	if !comment.tight {
		return false
	}
	row, _, err := d.firstLine(comment.raw, nil)
	return err == nil && width(row.fields) <= columns && columns <= len(row.fields)
}

// HiddenRowDoubt returns the warning about a comment that could also be a row.
func HiddenRowDoubt(line int) string {
	return fmt.Sprintf("line %d is taken for a remark, though it could be a row; if its first cell starts with #, "+
		"put that cell in quotation marks, and otherwise put a space behind the #", line)
}

var note = regexp.MustCompile(`(?:^|[,;|\t]) *[-+]?[\d.][-+\d.,eE()/]*( +#.*)$`)

// withoutNote removes a comment from the end of a row. The # must follow a number, because "run #2" is an ordinary
// cell.
func (d dialect) withoutNote(raw string) string {
	if !strings.Contains(raw, "#") {
		return raw
	}
	spaced := raw
	if d.separator != '\t' {
		spaced = strings.ReplaceAll(raw, "\t", " ")
	}
	at := note.FindStringSubmatchIndex(spaced)
	if at == nil {
		return raw
	}
	return raw[:at[2]]
}

// splitQuoted reads a row of CSV, whose quoted fields may go on over several lines.
func (d dialect) splitQuoted(text, raw string) (fields []string, length int, err error) {
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma = rune(d.separator)
	reader.TrimLeadingSpace = d.separator != '\t'
	fields, err = reader.Read()
	switch {
	case err == nil:
		return fields, len(strings.TrimSuffix(text[:reader.InputOffset()], "\n")), nil
	case errors.Is(err, csv.ErrBareQuote) || err == io.EOF: // A bare quotation mark is text, as in: 3" magnet.
		return strings.Split(raw, string(d.separator)), len(raw), nil
	}
	return nil, 0, errors.New("a quotation mark is not closed, or text follows it")
}

// splitOnSpace splits a line at white space outside quotation marks, up to a # comment.
func splitOnSpace(raw string, fields []string) []string {
	for len(fields) <= MaxColumns {
		raw = strings.TrimLeft(raw, " \t")
		if raw == "" || raw[0] == '#' && !spreadsheetError.MatchString(raw) {
			break
		}
		end := strings.IndexAny(raw, " \t")
		if end < 0 {
			end = len(raw)
		}
		field := raw[:end]
		if raw[0] == '"' {
			if quoted, _, closed := strings.Cut(raw[1:], `"`); closed {
				field = quoted
				end = len(quoted) + len(`""`)
			}
		}
		fields = append(fields, field)
		raw = raw[end:]
	}
	return fields
}

var (
	errorSigns   = []string{"±", "+-", "+/-", `\pm`}
	errorInDigit = regexp.MustCompile(`^\(\d+[.,]?\d*\)$`)
)

// joinErrors rejoins a value and its error after 0.75 ± 0.01 or 0.75 (1) has been split at its spaces.
func (d dialect) joinErrors(fields []string) []string {
	kept := fields[:0]
	for i := 0; i < len(fields); i++ {
		field := fields[i]
		last := len(kept) - 1
		signed := slices.Contains(errorSigns, field) && i+1 < len(fields)
		attached := strings.HasPrefix(field, "±") || strings.HasPrefix(field, "(") && errorInDigit.MatchString(field)
		switch {
		case !signed && !attached, last < 0, numeral.Read(kept[last]).Class != numeral.Number:
			kept = append(kept, field)
		case signed && d.errorColumns: // The sign is only a separator.
		case signed:
			kept[last] += field + fields[i+1]
			i++
		case d.errorColumns && field[0] != '(':
			kept = append(kept, field)
		default:
			kept[last] += field
		}
	}
	return kept
}
