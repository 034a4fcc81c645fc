package document

import (
	"bytes"
	"errors"

	"gopkg.in/yaml.v3"
)

// Unmarshal reads YAML that a program wrote, such as a lock file, into a struct with yaml tags.
// What people write goes through [Parse].
func Unmarshal(text []byte, into any) error { return yaml.Unmarshal(text, into) }

// Marshal is the inverse of [Unmarshal].
func Marshal(value any) ([]byte, error) {
	var text bytes.Buffer
	encoder := yaml.NewEncoder(&text)
	encoder.SetIndent(2)
	err := errors.Join(encoder.Encode(value), encoder.Close())
	return text.Bytes(), err
}
