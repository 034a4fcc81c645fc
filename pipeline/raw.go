package pipeline

import (
	"fmt"

	"github.com/datline/datline/pipeline/internal/document"
)

// Raw is the type of a parameter that its kind decodes for itself. It suits a parameter that can have several shapes,
// or whose errors must point at a place inside it.
//
// A Raw field needs the tag key:"-", and a tag shape that lists some of text, list and map. Resolve must put the
// meaning of the value into derived fields, so that it enters the key.
type Raw struct{ node *document.Node }

// Given reports whether the spec gives the parameter.
func (r Raw) Given() bool { return r.node != nil }

// IsList reports whether the value is a list.
func (r Raw) IsList() bool { return r.Given() && r.node.Kind == document.List }

// Spliced reports whether a part of the value's text comes from a variable.
func (r Raw) Spliced() bool { return r.node.Spliced }

// Items returns the items of a list. For any other value it returns that value as the only item.
func (r Raw) Items() (items []Raw) {
	for _, n := range r.node.AsList() {
		items = append(items, Raw{n})
	}
	return items
}

// Entry is a key of a map with its value.
type Entry struct{ Key, Value Raw }

// Entries returns the entries of a map, in the order of the spec. Any other value is an error.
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

// Text returns a single value as it is written. A list, a map or an empty value is an error.
func (r Raw) Text() (string, error) { return r.node.String() }

// Float returns the value as a number, or an error if it is not a finite number.
func (r Raw) Float() (float64, error) { return r.node.Float() }

// Errorf returns an error of [Kind.Resolve] that points at the value.
func (r Raw) Errorf(format string, args ...any) error { return r.node.Errorf(format, args...) }

// ErrorAt is like [Raw.Errorf], but points at one character of a text. The offset counts from 0.
func (r Raw) ErrorAt(offset int, format string, args ...any) error {
	message := fmt.Sprintf(format, args...)
	at, known := r.node.Within(offset)
	if !known {
		return at.Errorf("%s (character %d of %s)", message, offset+1, r.node.Describe())
	}
	return at.Errorf("%s", message)
}
