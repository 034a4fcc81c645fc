package pipeline

import (
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strconv"
)

// parameter is a parameter in the one form that goes into keys and records.
type parameter struct {
	Name  string          `json:"name"`
	Value json.RawMessage `json:"value"`
}

// keyName is the parameter's name in a key. A task is one replica, not a number of them.
func (f *field) keyName() string {
	if f.repeat {
		return f.column
	}
	return f.name
}

// silent reports whether a value leaves no trace in keys, seeds, records and stored tables. That
// is so of an added parameter at its default, or else adding it would orphan every stored result.
func (f *field) silent(v reflect.Value) bool {
	switch {
	case !f.added:
		return false
	case f.scalar() && f.typ.Kind() != reflect.Pointer && f.typ.Comparable():
		return v.Equal(f.preset)
	}
	return bytes.Equal(appendJSON(nil, v), appendJSON(nil, f.preset))
}

// canonical returns the parameters that go into a task's key.
func (k *kind) canonical(params reflect.Value) []parameter {
	parameters := make([]parameter, 0, len(k.fields))
	text := make([]byte, 0, 128) // One buffer for all values: a plan may have a million tasks.
	for i := range k.fields {
		f := &k.fields[i]
		v := f.in(params)
		if f.unkeyed || f.silent(v) {
			continue
		}
		start := len(text)
		text = appendJSON(text, v)
		parameters = append(parameters, parameter{Name: f.keyName(), Value: slices.Clip(text[start:])})
	}
	return parameters
}

// settings returns the parameters that go along with a task, outside its key.
func (k *kind) settings(params reflect.Value) (carried []parameter) {
	for i := range k.fields {
		if f := &k.fields[i]; f.carried {
			carried = append(carried, parameter{Name: f.name, Value: appendJSON(nil, f.in(params))})
		}
	}
	return carried
}

// inferences returns the parameters that are in a task's key, but not in its definition.
func (k *kind) inferences(params reflect.Value) (inferred []parameter) {
	for i := range k.fields {
		if f := &k.fields[i]; f.inferred && !f.silent(f.in(params)) {
			inferred = append(inferred, parameter{Name: f.name, Value: appendJSON(nil, f.in(params))})
		}
	}
	return inferred
}

// coordinates adds a task's own coordinates to those that it inherits.
func (k *kind) coordinates(
	params reflect.Value,
	inherited, inheritedImplied Coordinates,
) (stated, implied Coordinates) {
	stated = make(Coordinates, 0, len(inherited)+len(k.fields))
	stated = append(stated, inherited...)
	implied = slices.Clone(inheritedImplied)
	for i := range k.fields {
		f := &k.fields[i]
		v := f.in(params)
		if f.free {
			stated = append(stated, freeCoordinates(v)...)
		}
		if f.column == "" {
			continue
		}
		c := Coordinate{Name: f.column, Value: coordinateValue(v)}
		switch {
		case c.Value.IsNull():
		case f.silent(v):
			implied = implied.with(c)
		default:
			stated = stated.with(c)
		}
	}
	return stated, implied
}

func appendJSON(text []byte, v reflect.Value) []byte {
	switch v.Kind() {
	case reflect.Int:
		return strconv.AppendInt(text, v.Int(), 10)
	case reflect.Float64:
		return strconv.AppendFloat(text, v.Float(), 'g', -1, 64)
	case reflect.Slice, reflect.Map:
		if v.Len() == 0 {
			return append(text, "null"...)
		}
	}
	encoded, err := json.Marshal(v.Interface())
	if err != nil {
		panic(fmt.Sprint("pipeline: a parameter's type has no JSON form: ", err))
	}
	return append(text, encoded...)
}

// restore is the inverse of canonical.
func (k *kind) restore(parameters []parameter) (reflect.Value, error) {
	params := reflect.New(k.typ)
	for i := range k.fields {
		if f := &k.fields[i]; f.added {
			f.in(params).Set(f.preset)
		}
	}
	for _, given := range parameters {
		f := k.fieldWhere(func(f field) bool { return f.keyName() == given.Name && f.shapes == nil })
		if f == nil {
			return params, fmt.Errorf("the kind %s has no parameter %q", k.Name, given.Name)
		}
		// Unmarshal would write into a preset list or map, which all tasks share.
		f.in(params).SetZero()
		if err := json.Unmarshal(given.Value, f.in(params).Addr().Interface()); err != nil {
			return params, fmt.Errorf("parameter %q: %w", given.Name, err)
		}
	}
	return params, nil
}
