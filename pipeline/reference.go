package pipeline

import (
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// Parameter describes one parameter of a kind.
type Parameter struct {
	Name string `json:"name"`
	// Type says what values it takes, in words.
	Type     string `json:"type"`
	Default  string `json:"default,omitempty"`
	Required bool   `json:"required,omitempty"`
	// Column is the name under which tables carry it, if they do.
	Column string `json:"column,omitempty"`
	Doc    string `json:"doc"`
}

// Describe returns a kind's declaration. The keys of a nested parameter follow it as outer.inner.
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
			p := Parameter{prefix + f.name, f.describe(f.typ), f.fallback, f.required, f.column, f.doc}
			if slices.Contains(k.autoOver, p.Name) {
				p.Doc += "; can be automatic, as {auto: N} in a matrix"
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

// schema is the part of JSON Schema that specs need.
type schema struct {
	Schema      string             `json:"$schema,omitempty"`
	Title       string             `json:"title,omitempty"`
	Description string             `json:"description,omitempty"`
	Type        string             `json:"type,omitempty"`
	Enum        []string           `json:"enum,omitempty"`
	Pattern     string             `json:"pattern,omitempty"`
	Default     json.RawMessage    `json:"default,omitempty"`
	Minimum     *float64           `json:"minimum,omitempty"`
	Above       *float64           `json:"exclusiveMinimum,omitempty"`
	Maximum     *float64           `json:"maximum,omitempty"`
	Items       *schema            `json:"items,omitempty"`
	Properties  map[string]*schema `json:"properties,omitempty"`
	Required    []string           `json:"required,omitempty"`
	Additional  *schema            `json:"additionalProperties,omitempty"`
	AnyOf       []*schema          `json:"anyOf,omitempty"`
	Not         *schema            `json:"not,omitempty"`
}

func object(properties map[string]*schema, required ...string) *schema {
	return &schema{Type: "object", Properties: properties, Required: required, Additional: &schema{Not: &schema{}}}
}

func oneOrList(s *schema) *schema { return &schema{AnyOf: []*schema{s, {Type: "array", Items: s}}} }

// orVariable also admits ${name}, and 1e4, which is text to some YAML parsers.
func orVariable(choices ...*schema) *schema {
	return &schema{AnyOf: append(choices, &schema{Type: "string", Pattern: `\$\{.+\}|^[-+]?[0-9.]+[eE][-+]?[0-9]+$`})}
}

func (f *field) schema(t reflect.Type) *schema {
	switch t {
	case reflect.TypeFor[Where]():
		return orVariable(&schema{Type: "object"})
	case reflect.TypeFor[Need]():
		return &schema{Type: "string"}
	}
	switch t.Kind() {
	case reflect.Pointer:
		return f.schema(t.Elem())
	case reflect.Slice:
		return oneOrList(f.schema(t.Elem()))
	case reflect.Map:
		return orVariable(&schema{Type: "object", Additional: f.schema(t.Elem())})
	case reflect.Struct:
		return orVariable(object(properties(f.nested)))
	}
	name := map[reflect.Kind]string{reflect.Int: "integer", reflect.Float64: "number", reflect.Bool: "boolean", reflect.String: "string"}[t.Kind()]
	return orVariable(&schema{Type: name, Enum: f.enum, Minimum: f.min, Above: f.above, Maximum: f.max})
}

func properties(fields []field) map[string]*schema {
	all := map[string]*schema{}
	for _, f := range fields {
		if s := f.schema(f.typ); !f.derived {
			if s.Description, all[f.name] = f.doc, s; f.fallback != "" {
				s.Default = appendJSON(nil, f.preset)
			}
		}
	}
	return all
}

// Schema returns the JSON Schema of a spec, for editors.
func (r *Registry) Schema() ([]byte, error) {
	text, number := &schema{Type: "string"}, orVariable(&schema{Type: "number"})
	stage := &schema{}
	for _, k := range r.kinds {
		axes := properties(k.fields)
		for name, value := range axes {
			axis := oneOrList(value)
			axis.AnyOf = append(axis.AnyOf, object(map[string]*schema{"from": number, "to": number, "step": number}, "from", "to", "step"))
			if axes[name] = axis; slices.Contains(k.autoOver, name) {
				axis.AnyOf = append(axis.AnyOf, object(map[string]*schema{"auto": number}, "auto"))
			}
		}
		keys, required := properties(k.fields), []string{"kind"}
		keys["kind"], keys["about"], keys["matrix"] = &schema{Enum: []string{k.Name}}, text, oneOrList(orVariable(object(axes)))
		if k.Needs.Gather != None {
			keys["needs"], keys["where"], required = oneOrList(text), orVariable(&schema{Type: "object"}), append(required, "needs")
		}
		choice := object(keys, required...)
		choice.Title, choice.Description = k.Name, k.Summary
		stage.AnyOf = append(stage.AnyOf, choice)
	}
	one := 1.0
	root := object(map[string]*schema{
		"version": {Type: "integer", Minimum: &one, Maximum: &one}, "seed": orVariable(&schema{Type: "integer"}), "title": text,
		"include": oneOrList(text), "vars": {Type: "object"}, "stages": {Type: "object", Additional: stage},
	})
	root.Schema, root.Title = "https://json-schema.org/draft/2020-12/schema", "datline spec"
	return json.MarshalIndent(root, "", "  ")
}
