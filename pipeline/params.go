package pipeline

import (
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/pipeline/internal/document"
)

// field is one parameter of a kind, read from its struct tags.
type field struct {
	name, doc string
	index     []int
	typ       reflect.Type
	// fallback is the default as written, and preset its value.
	fallback        string
	preset          reflect.Value
	required        bool
	min, above, max *float64
	enum            []string
	column          string
	repeat          bool
	unkeyed         bool
	derived         bool
}

func fieldsOf(t reflect.Type) (fields []field) {
	for _, sf := range reflect.VisibleFields(t) {
		tag := sf.Tag
		f := field{name: tag.Get("spec") + tag.Get("derived"), doc: tag.Get("doc"), index: sf.Index, typ: sf.Type}
		if f.name == "" {
			continue
		}
		f.column, f.repeat = tag.Get("column")+tag.Get("repeat"), tag.Get("repeat") != ""
		f.unkeyed, f.derived = tag.Get("key") == "-", tag.Get("derived") != ""
		bound := func(name string) *float64 {
			if x, err := strconv.ParseFloat(tag.Get(name), 64); err == nil {
				return &x
			}
			return nil
		}
		f.min, f.above, f.max = bound("min"), bound("above"), bound("max")
		if enum := tag.Get("enum"); enum != "" {
			f.enum = strings.Split(enum, ",")
		}
		var stated bool
		f.fallback, stated = tag.Lookup("default")
		f.required = !stated && !f.derived && f.scalar() && f.typ.Kind() != reflect.Pointer
		if f.preset = reflect.Zero(f.typ); f.fallback != "" {
			n, err := document.ParseArgument("the default of "+f.name, f.fallback)
			if err == nil {
				f.preset, err = decoder{}.value(&f, f.typ, n)
			}
			if err != nil {
				panic(err)
			}
		}
		fields = append(fields, f)
	}
	return fields
}

// scalar reports whether the parameter is one number or word.
func (f *field) scalar() bool { return f.typ.Kind() != reflect.Slice && f.typ.Kind() != reflect.Map }

func specNames(fields []field) (names []string) {
	for _, f := range fields {
		if !f.derived {
			names = append(names, f.name)
		}
	}
	return names
}

func (k *kind) field(name string) *field {
	if i := slices.IndexFunc(k.fields, func(f field) bool { return f.name == name }); i >= 0 {
		return &k.fields[i]
	}
	return nil
}

// parameter is a parameter in the one form that goes into keys and records.
type parameter struct {
	Name  string          `json:"name"`
	Value json.RawMessage `json:"value"`
}

// describe returns a task's canonical parameters, and appends its own coordinates to inherited.
func (k *kind) describe(p reflect.Value, inherited Coordinates) ([]parameter, Coordinates) {
	parameters := make([]parameter, 0, len(k.fields))
	at := append(make(Coordinates, 0, len(inherited)+len(k.fields)), inherited...)
	text := make([]byte, 0, 128)
	for i := range k.fields {
		f := &k.fields[i]
		v, name, start := p.Elem().FieldByIndex(f.index), f.name, len(text)
		if f.repeat {
			name = f.column
		}
		if !f.unkeyed {
			text = appendJSON(text, v)
			parameters = append(parameters, parameter{name, text[start:len(text):len(text)]})
		}
		if f.column == "" {
			continue
		}
		if value := coordinateValue(v); value.IsNull() {
			continue
		} else if j := at.index(f.column); j >= 0 {
			at[j].Value = value
		} else {
			at = append(at, Coordinate{f.column, value})
		}
	}
	return parameters, at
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

// coordinateValue turns a list or map into text such as "3 3" or "3:0.5 4:0.5".
func coordinateValue(v reflect.Value) artifacts.Value {
	switch v.Kind() {
	case reflect.Int:
		return artifacts.Int(int(v.Int()))
	case reflect.Float64:
		return artifacts.Float(v.Float())
	case reflect.Bool:
		return artifacts.Bool(v.Bool())
	case reflect.String:
		return artifacts.Text(v.String())
	}
	if v.Len() == 0 {
		return artifacts.Value{}
	}
	return artifacts.Text(strings.Trim(strings.TrimPrefix(fmt.Sprint(v.Interface()), "map"), "[]"))
}

// restore is the inverse of describe.
func (k *kind) restore(parameters []parameter) (reflect.Value, error) {
	p := reflect.New(k.typ)
	for _, given := range parameters {
		i := slices.IndexFunc(k.fields, func(f field) bool { return f.name == given.Name || f.repeat && f.column == given.Name })
		if i < 0 {
			return p, fmt.Errorf("the kind %s has no parameter %q", k.Name, given.Name)
		}
		if err := json.Unmarshal(given.Value, p.Elem().FieldByIndex(k.fields[i].index).Addr().Interface()); err != nil {
			return p, fmt.Errorf("parameter %q: %w", given.Name, err)
		}
	}
	return p, nil
}
