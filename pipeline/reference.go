package pipeline

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// Parameter describes one parameter of a kind.
type Parameter struct {
	Name string `json:"name"`
	// Type says in words which values the parameter takes.
	Type     string `json:"type"`
	Default  string `json:"default,omitempty"`
	Required bool   `json:"required,omitempty"`
	// Column is the name of the column in which tables carry the parameter. It is empty if they do not carry it.
	Column string `json:"column,omitempty"`
	Doc    string `json:"doc"`
}

// Describe returns the declaration and the parameters of the named kind, or zero values if there is no such kind. A
// nested parameter is followed by its own keys, which are named outer.inner.
func (r *Registry) Describe(name string) (Info, []Parameter) {
	k := r.find(name)
	if k == nil {
		return Info{}, nil
	}
	var list func(prefix string, fields []field) []Parameter
	list = func(prefix string, fields []field) (all []Parameter) {
		for _, f := range fields {
			if f.derived {
				continue
			}
			p := Parameter{
				Name:     prefix + f.name,
				Type:     f.describe(f.typ),
				Default:  f.fallback,
				Required: f.required,
				Column:   f.column,
				Doc:      f.doc,
			}
			if slices.Contains(k.autoOver, p.Name) {
				p.Doc += " A pilot can choose its values, if you write {auto: N} under matrix."
			}
			all = append(all, p)
			all = append(all, list(p.Name+".", f.nested)...)
		}
		return all
	}
	return k.Info, list("", k.fields)
}

func (f *field) describe(t reflect.Type) string {
	switch t {
	case reflect.TypeFor[Where]():
		return "conditions"
	case reflect.TypeFor[Need]():
		return "stage"
	case reflect.TypeFor[Raw]():
		return strings.Join(f.shapes, " or ")
	}
	switch t.Kind() {
	case reflect.Pointer:
		return f.describe(t.Elem())
	case reflect.Slice:
		return "list of " + f.describe(t.Elem())
	case reflect.Map, reflect.Struct:
		return "map"
	case reflect.Bool:
		return "true/false"
	case reflect.String:
		if f.enum != nil {
			return strings.Join(f.enum, "/")
		}
		return "text"
	}
	text := map[reflect.Kind]string{reflect.Int: "integer", reflect.Float64: "number"}[t.Kind()]
	for i, bound := range []*float64{f.min, f.above, f.max} {
		if bound != nil {
			text += fmt.Sprint(" ", []string{"≥", ">", "≤"}[i], " ", *bound)
		}
	}
	return text
}
