package pipeline

import (
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strconv"
)

// parameter is a name and a value, in the canonical form that goes into keys and records.
type parameter struct {
	Name  string          `json:"name"`
	Value json.RawMessage `json:"value"`
}

// keyName returns the parameter's name in a key. A count of replicas goes by the name of its coordinate, because a task
// is one replica and not a number of them.
func (f *field) keyName() string {
	if f.repeat {
		return f.column
	}
	return f.name
}

// silent reports whether a value is left out of keys, seeds, records and stored tables. This holds for an added
// parameter at its default. Otherwise adding a parameter would change every key, and no stored result would be found.
func (f *field) silent(v reflect.Value) bool {
	switch {
	case !f.added:
		return false
	case f.scalar() && f.typ.Kind() != reflect.Pointer && f.typ.Comparable():
		return v.Equal(f.preset)
	}
	return bytes.Equal(appendJSON(nil, v), appendJSON(nil, f.preset))
}

// canonical returns the parameters that go into a task's lineage and key, in the order of their declaration. It
// includes those at their defaults, except for added parameters.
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

// settings returns the parameters with the tag key:"carried". They travel with a task, but are not in its key.
func (k *kind) settings(params reflect.Value) (carried []parameter) {
	for i := range k.fields {
		if f := &k.fields[i]; f.carried {
			carried = append(carried, parameter{Name: f.name, Value: appendJSON(nil, f.in(params))})
		}
	}
	return carried
}

// inferences returns the parameters with the tag key:"inferred". They are in a task's key, but not in its lineage.
func (k *kind) inferences(params reflect.Value) (inferred []parameter) {
	for i := range k.fields {
		if f := &k.fields[i]; f.inferred && !f.silent(f.in(params)) {
			inferred = append(inferred, parameter{Name: f.name, Value: appendJSON(nil, f.in(params))})
		}
	}
	return inferred
}

// coordinates returns a task's own coordinates together with those that it inherits. The stated ones become columns of
// its tables. The implied ones are added parameters at their defaults, which the tables leave out.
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

// restore decodes the parameters of a description into a new *P. An added parameter that is absent gets its default.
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
		// The default of a list or map is shared by all tasks, so Unmarshal must not write into it.
		f.in(params).SetZero()
		if err := json.Unmarshal(given.Value, f.in(params).Addr().Interface()); err != nil {
			return params, fmt.Errorf("parameter %q: %w", given.Name, err)
		}
	}
	return params, nil
}
