// Package checksum puts a line with a SHA-256 hash before a text, so that a reader can tell if the text is damaged.
package checksum

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
)

// Add returns the hash of the body in lower-case hexadecimal, a line feed, and the body.
func Add(body []byte) []byte { return fmt.Appendf(nil, "%x\n%s", sha256.Sum256(body), body) }

// Check returns the body of a text that [Add] has made, and reports whether the body still has its hash.
func Check(text []byte) (body []byte, intact bool) {
	stated, body, _ := bytes.Cut(text, []byte("\n"))
	found := sha256.Sum256(body)
	return body, string(stated) == hex.EncodeToString(found[:])
}
