// Package shell writes command lines that a POSIX shell reads back as the same words.
package shell

import (
	"regexp"
	"strings"
)

var harmless = regexp.MustCompile(`^[\w./:,+@%-][\w./:,+@%=-]*$`)

// Quote returns a text as one word of a shell command, in quotation marks if it needs them.
func Quote(text string) string {
	if harmless.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// Join returns a command line with the given words, each quoted as needed.
func Join(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = Quote(word)
	}
	return strings.Join(quoted, " ")
}

// Repeat returns the words that give a flag once for each value, as in --set a=1 --set b=2.
func Repeat(flag string, values []string) (words []string) {
	for _, value := range values {
		words = append(words, flag, value)
	}
	return words
}
