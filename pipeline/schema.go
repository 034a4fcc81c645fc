package pipeline

import (
	"encoding/json"
	"reflect"
	"slices"
)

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

// object admits no other keys than those given.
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
	case reflect.TypeFor[Raw]():
		types := map[string][]string{"text": {"string", "number"}, "list": {"array"}, "map": {"object"}}
		var choices []*schema
		for _, shape := range f.shapes {
			for _, name := range types[shape] {
				choices = append(choices, &schema{Type: name})
			}
		}
		return orVariable(choices...)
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
	name := map[reflect.Kind]string{
		reflect.Int:     "integer",
		reflect.Float64: "number",
		reflect.Bool:    "boolean",
		reflect.String:  "string",
	}[t.Kind()]
	return orVariable(&schema{Type: name, Enum: f.enum, Minimum: f.min, Above: f.above, Maximum: f.max})
}

func properties(fields []field) map[string]*schema {
	all := map[string]*schema{}
	for _, f := range fields {
		if f.derived {
			continue
		}
		s := f.schema(f.typ)
		s.Description = f.doc
		if f.fallback != "" {
			s.Default = appendJSON(nil, f.preset)
		}
		all[f.name] = s
	}
	return all
}

// matrixSchema describes the axes that a kind's parameters can form.
func (k *kind) matrixSchema() *schema {
	number := orVariable(&schema{Type: "number"})
	steps := object(map[string]*schema{"from": number, "to": number, "step": number}, "from", "to", "step")
	auto := object(map[string]*schema{"auto": number}, "auto")
	axes := map[string]*schema{}
	for name, value := range properties(k.fields) {
		axis := oneOrList(value)
		axis.AnyOf = append(axis.AnyOf, steps)
		if slices.Contains(k.autoOver, name) {
			axis.AnyOf = append(axis.AnyOf, auto)
		}
		axes[name] = axis
	}
	block := object(axes)
	if k.freeField() != nil {
		block.Additional = nil
	}
	return oneOrList(orVariable(block))
}

// stageSchema describes a stage of the kind.
func (k *kind) stageSchema() *schema {
	text := &schema{Type: "string"}
	keys := properties(k.fields)
	keys["kind"] = &schema{Enum: []string{k.Name}}
	keys["about"] = text
	keys["matrix"] = k.matrixSchema()
	required := []string{"kind"}
	if k.Needs.Gather != None {
		keys["needs"] = oneOrList(text)
		keys["where"] = orVariable(&schema{Type: "object"})
	}
	if k.Needs.Gather != None && !k.Needs.Optional {
		required = append(required, "needs")
	}
	stage := object(keys, required...)
	stage.Title = k.Name
	stage.Description = k.Summary
	return stage
}

// Schema returns the JSON Schema of a spec, for editors.
func (r *Registry) Schema() ([]byte, error) {
	stage := &schema{}
	for _, k := range r.kinds {
		stage.AnyOf = append(stage.AnyOf, k.stageSchema())
	}
	text := &schema{Type: "string"}
	one := 1.0
	root := object(map[string]*schema{
		"version": {Type: "integer", Minimum: &one, Maximum: &one},
		"seed":    orVariable(&schema{Type: "integer"}),
		"title":   text,
		"include": oneOrList(text),
		"vars":    {Type: "object"},
		"stages":  {Type: "object", Additional: stage},
	})
	root.Schema = "https://json-schema.org/draft/2020-12/schema"
	root.Title = "datline spec"
	return json.MarshalIndent(root, "", "  ")
}
