package pipeline

import (
	"errors"
	"reflect"
	"strconv"
	"strings"

	"github.com/datline/datline/internal/suggest"
	"github.com/datline/datline/pipeline/internal/document"
)

// within puts the name of a part of the spec, such as "matrix", before the message of an error in that part. It leaves
// any other error as it is.
func within(part string, err error) error {
	var e *document.Error
	if errors.As(err, &e) {
		return &document.Error{Pos: e.Pos, Message: part + ": " + e.Message}
	}
	return err
}

// decoder reads parameters by their declared types.
type decoder struct {
	needs []string // needs are the stages that a parameter of the type Need may name.
}

func (d decoder) parameter(f *field, n *document.Node) (reflect.Value, error) {
	v, err := d.value(f, f.typ, n)
	return v, within(f.name, err)
}

// value decodes a node as the type t. That is the type of the field f, or of an element of that field.
func (d decoder) value(f *field, t reflect.Type, n *document.Node) (reflect.Value, error) {
	switch t {
	case reflect.TypeFor[Where]():
		where, err := parseWhere(n)
		return reflect.ValueOf(where), err
	case reflect.TypeFor[Raw]():
		return reflect.ValueOf(Raw{n}), nil
	case reflect.TypeFor[Need]():
		need, err := d.need(n)
		return reflect.ValueOf(need), err
	}
	v := reflect.New(t).Elem()
	switch t.Kind() {
	case reflect.Int:
		i, err := n.Int()
		v.SetInt(int64(i))
		return v, f.inRange(n, float64(i), err)
	case reflect.Float64:
		x, err := n.Float()
		v.SetFloat(x)
		return v, f.inRange(n, x, err)
	case reflect.Bool:
		b, err := n.Bool()
		v.SetBool(b)
		return v, err
	case reflect.String:
		text, err := f.text(t, n)
		v.SetString(text)
		return v, err
	case reflect.Pointer:
		inner, err := d.value(f, t.Elem(), n)
		v.Set(reflect.New(t.Elem()))
		v.Elem().Set(inner)
		return v, err
	case reflect.Slice:
		for _, item := range n.AsList() {
			inner, err := d.value(f, t.Elem(), item)
			if err != nil {
				return v, err
			}
			v = reflect.Append(v, inner)
		}
		return v, nil
	case reflect.Map:
		return d.mapping(f, t, n)
	}
	return d.structure(f.nested, t, n)
}

// need decodes the name of a needed stage into its place under needs. Places count from 1, so that the zero Need names
// no stage.
func (d decoder) need(n *document.Node) (Need, error) {
	i := suggest.Match(n.Text, d.needs)
	if i < 0 {
		hint := suggest.Hint(n.Text, d.needs)
		return 0, n.Errorf("%s is not among this stage's needs; add it there, or %s", n.Describe(), hint)
	}
	return Need(i + 1), nil
}

// text decodes a text parameter. If the parameter has a list of choices, the result is spelt as in that list.
func (f *field) text(t reflect.Type, n *document.Node) (string, error) {
	choices := f.enum
	if choices == nil { // The values of a map have no tag, so their choices come from their type.
		choices = choicesOf(t)
	}
	text, err := n.String()
	if err != nil || choices == nil {
		return text, err
	}
	i := suggest.Match(strings.TrimSpace(text), choices)
	if i < 0 {
		return "", n.Errorf("%s is not a choice here; %s", n.Describe(), suggest.Hint(text, choices))
	}
	return choices[i], nil
}

func (d decoder) mapping(f *field, t reflect.Type, n *document.Node) (reflect.Value, error) {
	v := reflect.MakeMap(t)
	if n.Kind != document.Map {
		return v, n.Errorf("expected a map, as in {key: value}, found %s", n.Describe())
	}
	for i, keyNode := range n.Keys {
		key, err := d.value(f, t.Key(), keyNode)
		if err != nil {
			return v, err
		}
		if v.MapIndex(key).IsValid() {
			return v, keyNode.Errorf("duplicate key %v; remove one", key)
		}
		item, err := d.value(f, t.Elem(), n.Items[i])
		if err != nil {
			return v, err
		}
		v.SetMapIndex(key, item)
	}
	return v, nil
}

func (d decoder) structure(fields []field, t reflect.Type, n *document.Node) (reflect.Value, error) {
	v := reflect.New(t).Elem()
	given, err := n.Fields(specNames(fields)...)
	if err != nil {
		return v, err
	}
	for i := range fields {
		f := &fields[i]
		value := f.preset
		if given[f.name] != nil {
			value, err = d.parameter(f, given[f.name])
		} else if f.required {
			err = f.missing(n.Pos)
		}
		if err != nil {
			return v, err
		}
		v.FieldByIndex(f.index).Set(value)
	}
	return v, nil
}

func (f *field) missing(at document.Pos) error {
	return at.Errorf("%s is missing; add it. %s", f.name, f.doc)
}

// inRange checks x against the parameter's bounds. If decoding x has already failed, it returns that earlier error.
func (f *field) inRange(n *document.Node, x float64, earlier error) error {
	switch {
	case earlier != nil:
		return earlier
	case f.min != nil && x < *f.min:
		return n.Errorf("must be at least %v, not %s", *f.min, n.Text)
	case f.above != nil && x <= *f.above:
		return n.Errorf("must be above %v, not %s", *f.above, n.Text)
	case f.max != nil && x > *f.max:
		return n.Errorf("must be at most %s, not %s", strconv.FormatFloat(*f.max, 'f', -1, 64), n.Text)
	}
	return nil
}
