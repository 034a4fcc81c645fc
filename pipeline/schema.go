package pipeline

import (
	"encoding/json"
	"reflect"
	"slices"

	js "github.com/datline/datline/pipeline/internal/jsonschema"
)

// schemas collects the named definitions of the JSON Schema, so that each is written once however often it is used.
type schemas map[string]*js.Schema

func (all schemas) define(name string, s *js.Schema) *js.Schema {
	all[name] = s
	return &js.Schema{Ref: "#/$defs/" + name, Description: s.Description, Default: s.Default}
}

func (all schemas) orVariable(choices ...*js.Schema) *js.Schema {
	return js.AnyOf(append(choices, all.define("variable", js.Variable()))...)
}

func (all schemas) text() *js.Schema { return all.define("text", js.Text()) }

func (all schemas) number(s *js.Schema) *js.Schema {
	return all.orVariable(s, all.define("numeral", js.Numeral()))
}

func (all schemas) where() *js.Schema {
	bound := all.define("number", all.number(&js.Schema{Type: "number"}))
	values := js.OneOrList(all.text())
	limits := js.Object(map[string]*js.Schema{
		"min": bound, "max": bound, "from": bound, "to": bound, "above": bound, "below": bound, "not": values,
	})
	return all.define("where", all.orVariable(&js.Schema{Type: "object", Additional: js.AnyOf(values, limits)}))
}

// value returns the schema of the type t. That is the type of the field f, or of an element of that field.
func (all schemas) value(owner string, f *field, t reflect.Type) *js.Schema {
	switch t {
	case reflect.TypeFor[Where]():
		return all.where()
	case reflect.TypeFor[Need]():
		return all.text()
	case reflect.TypeFor[Raw]():
		shapes := map[string]*js.Schema{"text": all.text(), "list": {Type: "array"}, "map": {Type: "object"}}
		var choices []*js.Schema
		for _, shape := range f.shapes {
			choices = append(choices, shapes[shape])
		}
		return all.orVariable(choices...)
	}
	switch t.Kind() {
	case reflect.Pointer:
		return all.value(owner, f, t.Elem())
	case reflect.Slice:
		return js.OneOrList(all.value(owner, f, t.Elem()))
	case reflect.Map:
		return all.orVariable(&js.Schema{Type: "object", Additional: all.value(owner, f, t.Elem())})
	case reflect.Struct:
		s := js.Object(all.properties(owner+"."+f.name, f.nested))
		for _, nested := range f.nested {
			if nested.required {
				s.AllOf = append(s.AllOf, js.Has(nested.name, nil))
			}
		}
		return all.orVariable(s)
	case reflect.Int:
		return all.number(&js.Schema{Type: "integer", Minimum: f.min, Above: f.above, Maximum: f.max})
	case reflect.Float64:
		return all.number(&js.Schema{Type: "number", Minimum: f.min, Above: f.above, Maximum: f.max})
	case reflect.Bool:
		return all.orVariable(&js.Schema{Type: "boolean"}, js.Choice("true", "false", "yes", "no", "on", "off"))
	}
	if f.enum != nil {
		return all.orVariable(js.Choice(f.enum...))
	}
	return all.text()
}

func (all schemas) properties(owner string, fields []field) map[string]*js.Schema {
	properties := map[string]*js.Schema{}
	for _, f := range fields {
		if f.derived {
			continue
		}
		s := *all.value(owner, &f, f.typ)
		s.Description = f.doc
		if f.fallback != "" {
			s.Default = appendJSON(nil, f.preset)
		}
		properties[f.name] = all.define(owner+"."+f.name, &s)
	}
	return properties
}

// matrix describes the axes that a kind's parameters can form.
func (all schemas) matrix(k *kind) *js.Schema {
	number := all.define("number", all.number(&js.Schema{Type: "number"}))
	steps := js.Object(map[string]*js.Schema{"from": number, "to": number, "step": number})
	steps.AllOf = []*js.Schema{js.Has("from", nil), js.Has("to", nil), js.Has("step", nil)}
	auto := js.Object(map[string]*js.Schema{"auto": number})
	auto.AllOf = []*js.Schema{js.Has("auto", nil)}
	axes := map[string]*js.Schema{}
	for name, value := range all.properties(k.Name, k.fields) {
		f := k.field(name)
		axis := js.OneOrList(value)
		if f.typ.Kind() == reflect.Int || f.typ.Kind() == reflect.Float64 {
			axis.AnyOf = append(axis.AnyOf, all.define("range", steps))
		}
		if slices.Contains(k.autoOver, name) {
			axis.AnyOf = append(axis.AnyOf, all.define("auto", auto))
		}
		if f.free {
			axis = &js.Schema{} // Its entries are axes of their own.
		}
		if !f.repeat {
			axes[name] = axis
		}
	}
	block := js.Object(axes)
	if k.freeField() != nil {
		block.Additional = nil
	}
	return all.define(k.Name+".matrix", js.OneOrList(all.define(k.Name+".block", all.orVariable(block))))
}

// given returns a schema that requires a stage to have one of the named parameters, either as a key of its own or in
// every block of its matrix.
func (all schemas) given(names ...string) *js.Schema {
	s := &js.Schema{}
	var inBlock []*js.Schema
	for _, name := range names {
		s.AnyOf = append(s.AnyOf, js.Has(name, nil))
		inBlock = append(inBlock, js.Has(name, nil))
	}
	s.AnyOf = append(s.AnyOf, js.Has("matrix", js.OneOrList(all.orVariable(inBlock...))))
	return s
}

func (all schemas) stage(k *kind) *js.Schema {
	keys := all.properties(k.Name, k.fields)
	keys["kind"] = &js.Schema{}
	keys["about"] = all.text()
	if keys["expect"] == nil {
		keys["expect"] = js.OneOrList(all.text())
	}
	keys["matrix"] = all.matrix(k)
	if k.Needs.Gather != None {
		keys["needs"] = js.OneOrList(all.text())
		keys["where"] = all.where()
	}
	stage := js.Object(keys)
	stage.Title = k.Name
	stage.Description = k.Summary
	if k.Needs.Gather != None && !k.Needs.Optional {
		stage.AllOf = append(stage.AllOf, js.Has("needs", nil))
	}
	for _, f := range k.fields {
		if f.required {
			stage.AllOf = append(stage.AllOf, all.given(f.name))
		} else if f.oneOf != nil {
			stage.AllOf = append(stage.AllOf, all.given(f.oneOf...))
		}
	}
	return all.define(k.Name+".stage", stage)
}

// Schema returns the JSON Schema of a spec, for editors. The schema admits every spec that datline accepts. It refuses
// the mistakes that show within one stage: an unknown key, a missing key, or a value of the wrong type.
func (r *Registry) Schema() ([]byte, error) {
	all := schemas{}
	stage := js.Has("kind", all.orVariable(js.Choice(r.Names()...)))
	stage.Description = ""
	stage.Properties = map[string]*js.Schema{"kind": all.orVariable(js.Choice(r.Names()...))}
	for _, k := range r.kinds {
		stage.AllOf = append(stage.AllOf, &js.Schema{If: js.Has("kind", js.Choice(k.Name)), Then: all.stage(k)})
	}
	one := 1.0
	root := js.Object(map[string]*js.Schema{
		"version":    js.AnyOf(&js.Schema{Type: "integer", Minimum: &one, Maximum: &one}, js.Choice("1", "1.0")),
		"seed":       all.number(&js.Schema{Type: "integer"}),
		"title":      all.text(),
		"highlights": js.OneOrList(all.text()),
		"include":    js.OneOrList(all.text()),
		"vars":       js.AnyOf(&js.Schema{Type: "object"}, &js.Schema{Type: "null"}),
		"stages":     {Type: "object", Additional: all.define("stage", all.orVariable(stage))},
	})
	root.Dialect = "https://json-schema.org/draft/2020-12/schema"
	root.Title = "datline spec"
	root.Definitions = all
	return json.MarshalIndent(root, "", "  ")
}
