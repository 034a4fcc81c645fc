package pipeline

import (
	"maps"
	"reflect"
	"slices"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/suggest"
	"github.com/datline/datline/pipeline/internal/document"
)

// This file handles a parameter with the tag free. That is a map in which users name parameters of their own.

func (k *kind) freeField() *field { return k.fieldWhere(func(f field) bool { return f.free }) }

// freeAxes splits a block of the matrix into the axes that are entries of the free map, and the rest of the block. Such
// an axis may stand directly in the block, or in a map under the name of the free parameter.
func (k *kind) freeAxes(n *document.Node) (axes []axis, rest *document.Node, err error) {
	free := k.freeField()
	if free == nil || n.Kind != document.Map {
		return nil, n, nil
	}
	rest = &document.Node{Pos: n.Pos, Kind: document.Map}
	var keys, values []*document.Node
	for i, key := range n.Keys {
		value := n.Items[i]
		own := suggest.Match(key.Text, specNames(k.fields))
		switch {
		case own < 0:
			keys = append(keys, key)
			values = append(values, value)
		case specNames(k.fields)[own] == free.name && value.Kind == document.Map:
			keys = append(keys, value.Keys...)
			values = append(values, value.Items...)
		default:
			rest.Keys = append(rest.Keys, key)
			rest.Items = append(rest.Items, value)
		}
	}
	for i, key := range keys {
		entry := &field{name: key.Text, index: free.index, typ: free.typ.Elem(), entry: true}
		a, err := parseAxis(k, entry, values[i])
		if err != nil {
			return nil, nil, within(key.Text, err)
		}
		axes = append(axes, a)
	}
	return axes, rest, nil
}

// set gives this field a value within params, which is a *P. For an entry of the free map it copies the map first,
// since other tasks share it.
func (f *field) set(params, value reflect.Value) {
	if !f.entry {
		f.in(params).Set(value)
		return
	}
	entries := map[string]string{}
	maps.Copy(entries, f.in(params).Interface().(map[string]string))
	entries[f.name] = value.String()
	f.in(params).Set(reflect.ValueOf(entries))
}

// freeCoordinates returns the entries of a free map as coordinates, sorted by name. A text that spells a number becomes
// that number.
func freeCoordinates(v reflect.Value) (all Coordinates) {
	entries := v.Interface().(map[string]string)
	for _, name := range slices.Sorted(maps.Keys(entries)) {
		n := document.Node{Kind: document.Scalar, Text: entries[name]}
		value := artifacts.Text(n.Text)
		if i, err := n.Int(); err == nil {
			value = artifacts.Int(i)
		} else if x, err := n.Float(); err == nil {
			value = artifacts.Float(x)
		}
		all = append(all, Coordinate{Name: name, Value: value})
	}
	return all
}

// keepLabelsApart turns a coordinate from the free map back into text if two of its values spell the same number, as
// the versions 1.1 and 1.10 do. The program gets the values as they are written, so their rows must differ too.
func (s *stage) keepLabelsApart() {
	free := s.kind.freeField()
	if free == nil {
		return
	}
	type number struct {
		name  string
		value float64
	}
	forms := map[number]string{}
	isLabel := map[string]bool{}
	entriesOf := func(t *plannedTask) map[string]string { return free.in(t.params).Interface().(map[string]string) }
	for _, t := range s.tasks {
		for name, text := range entriesOf(t) {
			x, numeric := t.description.Coordinates.Value(name).Number()
			if form, known := forms[number{name, x}]; numeric && known && form != text {
				isLabel[name] = true
			} else if numeric {
				forms[number{name, x}] = text
			}
		}
	}
	for _, t := range s.tasks {
		for i, c := range t.description.Coordinates {
			if isLabel[c.Name] {
				t.description.Coordinates[i].Value = artifacts.Text(entriesOf(t)[c.Name])
			}
		}
	}
}
