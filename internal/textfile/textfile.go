// Package textfile reads text as editors, Windows and spreadsheets save it.
package textfile

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Invalid marks the bytes that are not text in the file's encoding, in the result of [Decode]. A caller ignores this
// mark in comments. Elsewhere it refuses the file, with the message InvalidAdvice.
const (
	Invalid       = "\uFFFD"
	InvalidAdvice = "the text is not UTF-8, and its code page cannot be told; save the file as UTF-8"
)

// Read returns the bytes of a regular file of at most limit bytes.
func Read(path string, limit int64) ([]byte, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file", path)
	}
	if info.Size() > limit {
		return nil, fmt.Errorf("%s is larger than the limit of %d MiB", path, limit>>20)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return io.ReadAll(io.LimitReader(f, limit))
}

var plain = strings.NewReplacer(
	"\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\uFEFF", "", "\u200B", "", "\u00A0", " ", "\u202F", " ",
)

// Decode converts the content of a file to UTF-8, with line feeds and ordinary spaces. It accepts UTF-8, UTF-16 and
// UTF-32, with or without a byte-order mark.
func Decode(data []byte) string {
	var wide encoding.Encoding
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case len(data) < 4:
	case starts("\xff\xfe\x00\x00") || data[0] != 0 && string(data[1:4]) == "\x00\x00\x00":
		wide = utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00"):
		wide = utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe") || data[1] == 0:
		wide = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xfe\xff") || data[0] == 0:
		wide = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	if wide != nil {
		if decoded, err := wide.NewDecoder().Bytes(data); err == nil {
			data = decoded
		}
	}
	text := strings.ToValidUTF8(string(data), Invalid)
	if strings.ContainsAny(text, "\r\uFEFF\u200B\u00A0\u202F") { // Most files need no second copy.
		text = plain.Replace(text)
	}
	return strings.TrimRight(text, "\x1a\x00")
}
