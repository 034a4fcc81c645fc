package pipeline

import (
	"fmt"

	"github.com/datline/datline/pipeline/internal/document"
)

// Raw is the type of a parameter that its kind reads for itself, because it can have several shapes,
// or because a mistake may lie anywhere inside it. It needs the tags key:"-" and shape, which lists
// text, list or map; Resolve puts what it means into derived fields.
type Raw struct{ node *document.Node }

// Given reports whether the spec states it.
func (r Raw) Given() bool { return r.node != nil }

// IsList reports whether it is a list.
func (r Raw) IsList() bool { return r.Given() && r.node.Kind == document.List }

// Spliced reports whether a variable has become part of its text.
func (r Raw) Spliced() bool { return r.node.Spliced }

// Items returns those of a list, and anything else alone.
func (r Raw) Items() (items []Raw) {
	for _, n := range r.node.AsList() {
		items = append(items, Raw{n})
	}
	return items
}

// Entry is a key of a map with its value.
type Entry struct{ Key, Value Raw }

// Entries returns those of a map, in the order of the spec.
func (r Raw) Entries() (entries []Entry, err error) {
	if r.node.Kind != document.Map {
		return nil, r.Errorf("expected a map, as in {key: value}, found %s", r.node.Describe())
	}
	for i, key := range r.node.Keys {
		value := r.node.Items[i]
		if value.Kind == document.Null && i > 0 {
			return nil, key.Errorf("%q has no value; between { and }, a text with a comma needs quotes", key.Text)
		}
		entries = append(entries, Entry{Key: Raw{key}, Value: Raw{value}})
	}
	return entries, nil
}

// Text returns a single value as it is written.
func (r Raw) Text() (string, error) { return r.node.String() }

// Float returns a finite number.
func (r Raw) Float() (float64, error) { return r.node.Float() }

// Errorf returns an error of [Kind.Resolve] that points at the value.
func (r Raw) Errorf(format string, args ...any) error { return r.node.Errorf(format, args...) }

// ErrorAt is Errorf for one character of a text, counted from 0.
func (r Raw) ErrorAt(offset int, format string, args ...any) error {
	message := fmt.Sprintf(format, args...)
	at, known := r.node.Within(offset)
	if !known {
		return at.Errorf("%s (character %d of %s)", message, offset+1, r.node.Describe())
	}
	return at.Errorf("%s", message)
}
