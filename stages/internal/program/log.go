package program

import (
	"fmt"
	"strings"
	"unicode"
)

// kept is the number of bytes that a log keeps of its beginning, and again of its end.
const kept = 512 << 10

// log collects output in bounded memory.
type log struct {
	head, tail []byte
	total      int64
}

func (l *log) Write(p []byte) (int, error) {
	l.total += int64(len(p))
	room := min(kept-len(l.head), len(p))
	l.head = append(l.head, p[:room]...)
	l.tail = append(l.tail, p[room:]...)
	if len(l.tail) > 2*kept {
		l.tail = append(l.tail[:0], l.tail[len(l.tail)-kept:]...)
	}
	return len(p), nil
}

func (l *log) bytes() []byte {
	tail := l.tail[max(len(l.tail)-kept, 0):]
	text := l.head
	if dropped := l.total - int64(len(l.head)+len(tail)); dropped > 0 {
		text = fmt.Appendf(text, "\n[%d bytes are left out here]\n", dropped)
	}
	return append(text, tail...)
}

// Tail returns the last lines of a log, indented for an error message. It removes control characters, which could steer
// a terminal.
func Tail(log []byte) string {
	const lines, bytes = 20, 4000
	text := strings.ToValidUTF8(string(log[max(len(log)-bytes, 0):]), "?")
	text = strings.TrimRight(strings.Map(func(c rune) rune {
		if unicode.IsControl(c) && c != '\n' {
			return ' '
		}
		return c
	}, text), " \n")
	if text == "" {
		return ""
	}
	all := strings.Split(text, "\n")
	return "    " + strings.Join(all[max(len(all)-lines, 0):], "\n    ")
}
