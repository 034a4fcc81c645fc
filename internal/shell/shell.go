// Package shell writes command lines that a POSIX shell reads back as the same words.
package shell

import (
	"regexp"
	"strings"
)

var harmless = regexp.MustCompile(`^[\w./:,+@%-][\w./:,+@%=-]*$`)

// Quote makes any text one word.
func Quote(text string) string {
	if harmless.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// Join returns the line that has these words.
func Join(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = Quote(word)
	}
	return strings.Join(quoted, " ")
}

// Repeat returns a flag before each of its values.
func Repeat(flag string, values []string) (words []string) {
	for _, value := range values {
		words = append(words, flag, value)
	}
	return words
}
