package pipeline

import (
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"sync"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/suggest"
)

// This file converts between the value of a parameter and the value of a coordinate.

// coordinateValue returns the value that a parameter has as a coordinate. A list becomes text such as "3 3", and a map
// becomes text such as "3:0.5 4:0.5". A nil pointer, an empty list and an empty map give an empty value, and so no
// coordinate.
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
	case reflect.Pointer:
		if v.IsNil() {
			return artifacts.Value{}
		}
		return coordinateValue(v.Elem())
	}
	if v.Len() == 0 {
		return artifacts.Value{}
	}
	printed := fmt.Sprint(v.Interface()) // As in [3 3] or map[3:0.5 4:0.5].
	return artifacts.Text(strings.Trim(strings.TrimPrefix(printed, "map"), "[]"))
}

// fieldCache spares [Inherited], which planning calls for every task, from reading the tags each time.
var fieldCache sync.Map

// Inherited reads the parameters of the tasks above back from the coordinates. P is the struct that declared those
// parameters, or any part of it. Inherited fills the fields of P that have a column tag.
//
// A missing coordinate is an error, except for an added parameter, a list or a map. Those get their default.
func Inherited[P any](at Coordinates) (P, error) {
	var params P
	t := reflect.TypeFor[P]()
	cached, found := fieldCache.Load(t)
	if !found {
		cached, _ = fieldCache.LoadOrStore(t, fieldsOf(t))
	}
	fields := cached.([]field)
	for i := range fields {
		f := &fields[i]
		if f.column == "" {
			continue
		}
		target := f.in(reflect.ValueOf(&params))
		value := at.Value(f.column)
		switch {
		case value.IsNull() && (f.added || !f.scalar()):
			target.Set(f.preset)
		case value.IsNull():
			return params, fmt.Errorf("nothing upstream gives %s", f.column)
		case !f.setFrom(target, value):
			return params, fmt.Errorf("%q is not a value of %s", value, f.column)
		}
	}
	return params, nil
}

// setFrom sets a parameter from the value of its coordinate, as the inverse of coordinateValue. It reports whether the
// value suits the parameter.
func (f *field) setFrom(target reflect.Value, value artifacts.Value) bool {
	x, numeric := value.Number()
	switch target.Kind() {
	case reflect.Int:
		target.SetInt(int64(x))
		return numeric && float64(target.Int()) == x
	case reflect.Float64:
		target.SetFloat(x)
		return numeric
	case reflect.Bool:
		target.SetBool(value == artifacts.Bool(true))
		return target.Bool() || value == artifacts.Bool(false)
	case reflect.String:
		target.SetString(value.String())
		choice := suggest.Match(value.String(), f.enum)
		if choice >= 0 {
			target.SetString(f.enum[choice])
		}
		return choice >= 0 || f.enum == nil
	case reflect.Map:
		target.Set(reflect.MakeMap(target.Type()))
	}
	for entry := range strings.FieldsSeq(value.String()) {
		if !f.addEntry(target, entry) {
			return false
		}
	}
	return true
}

// addEntry adds "3" to a list, or "3:0.5" to a map.
func (f *field) addEntry(target reflect.Value, entry string) bool {
	t := target.Type()
	if t.Kind() == reflect.Slice {
		item, ok := f.parseWord(t.Elem(), entry)
		target.Set(reflect.Append(target, item))
		return ok
	}
	before, after, _ := strings.Cut(entry, ":")
	key, keyOK := f.parseWord(t.Key(), before)
	item, itemOK := f.parseWord(t.Elem(), after)
	target.SetMapIndex(key, item)
	return keyOK && itemOK
}

func (f *field) parseWord(t reflect.Type, word string) (reflect.Value, bool) {
	value := artifacts.Text(word)
	if x, err := strconv.ParseFloat(word, 64); err == nil && t.Kind() != reflect.String {
		value = artifacts.Float(x)
	}
	parsed := reflect.New(t).Elem()
	return parsed, f.setFrom(parsed, value)
}
