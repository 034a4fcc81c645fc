package pipeline

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/datline/datline/pipeline/internal/document"
)

// field is one parameter of a kind, read from the struct tags that [Kind] describes.
type field struct {
	name, doc string
	index     []int
	typ       reflect.Type
	// fallback is the default as the tag spells it, and preset is the decoded default.
	fallback        string
	preset          reflect.Value
	required        bool
	min, above, max *float64
	enum            []string
	column          string
	repeat          bool
	unkeyed         bool
	derived         bool
	// carried says that the parameter is not in the key, but is sent to whichever process computes the task.
	carried bool
	// inferred says that the parameter is in the task's key, but not in its lineage.
	inferred bool
	// oneOf lists parameters of which Resolve demands one. Only the JSON Schema uses the list.
	oneOf []string
	// shapes lists the forms that a [Raw] parameter can have: text, list or map.
	shapes []string
	// free says that the parameter is a map whose entries are coordinates, and can be axes. entry says that this field
	// stands for one such entry, as an axis of the matrix.
	free, entry bool
	// added says that the parameter came in a later release than its kind, and so has the tag since.
	added bool
	// nested has the fields of the struct, if the parameter is a struct or a list or map of structs.
	nested []field
}

func fieldsOf(t reflect.Type) (fields []field) {
	for _, declared := range reflect.VisibleFields(t) {
		if declared.Tag.Get("spec") != "" || declared.Tag.Get("derived") != "" {
			fields = append(fields, newField(declared))
		}
	}
	return fields
}

// newField reads the tags of one struct field. It panics on a mistake in them.
func newField(declared reflect.StructField) field {
	tag := declared.Tag
	f := field{
		name:     tag.Get("spec") + tag.Get("derived"),
		doc:      tag.Get("doc"),
		index:    declared.Index,
		typ:      declared.Type,
		preset:   reflect.Zero(declared.Type),
		min:      bound(tag, "min"),
		above:    bound(tag, "above"),
		max:      bound(tag, "max"),
		column:   tag.Get("column") + tag.Get("repeat"),
		repeat:   tag.Get("repeat") != "",
		unkeyed:  tag.Get("key") != "",
		carried:  tag.Get("key") == "carried",
		inferred: tag.Get("key") == "inferred",
		free:     tag.Get("free") != "",
		derived:  tag.Get("derived") != "",
		added:    tag.Get("since") != "",
	}
	f.nested = nestedFields(f.typ)
	f.enum = choicesOf(f.typ)
	if enum := tag.Get("enum"); enum != "" {
		f.enum = strings.Split(enum, ",")
	}
	if names := tag.Get("oneof"); names != "" {
		f.oneOf = strings.Split(names, ",")
	}
	if shapes := tag.Get("shape"); shapes != "" {
		f.shapes = strings.Split(shapes, ",")
	}
	fallback, stated := tag.Lookup("default")
	f.fallback = fallback
	f.required = !stated && !f.derived && f.scalar() && f.typ.Kind() != reflect.Pointer
	if f.added && f.required {
		panic(fmt.Sprintf("pipeline: the added parameter %q needs a default, for the specs written before it", f.name))
	}
	if fallback == "" {
		return f
	}
	n, err := document.ParseArgument("the default of "+f.name, fallback)
	if err == nil {
		f.preset, err = decoder{}.value(&f, f.typ, n)
	}
	if err != nil {
		panic(err)
	}
	return f
}

// choicesOf returns the result of a text type's method Choices, or nil if the type has no such method.
func choicesOf(t reflect.Type) []string {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if listed, is := reflect.Zero(t).Interface().(interface{ Choices() []string }); is {
		return listed.Choices()
	}
	return nil
}

func bound(tag reflect.StructTag, name string) *float64 {
	x, err := strconv.ParseFloat(tag.Get(name), 64)
	if err != nil {
		return nil
	}
	return &x
}

// nestedFields returns the fields of a nested parameter. It panics if an added field would show in the keys of tasks at
// its default. A nested parameter is written by encoding/json, which can leave a field out only if it is zero.
func nestedFields(t reflect.Type) []field {
	switch t.Kind() {
	case reflect.Pointer, reflect.Slice, reflect.Map:
		return nestedFields(t.Elem())
	case reflect.Struct:
		fields := fieldsOf(t)
		for _, f := range fields {
			omitted := strings.HasSuffix(t.FieldByIndex(f.index).Tag.Get("json"), ",omitzero")
			if f.added && !(omitted && f.preset.IsZero()) {
				panic(fmt.Sprintf(`pipeline: the added key %q needs a zero default and json:",omitzero"`, f.name))
			}
		}
		return fields
	}
	return nil
}

// describe gives the fields their entries of [Info.Docs].
func describe(fields []field, prefix string, docs map[string]string) {
	for i := range fields {
		f := &fields[i]
		f.doc = cmp.Or(docs[prefix+f.name], f.doc)
		describe(f.nested, prefix+f.name+".", docs)
	}
}

// in returns this field's value within params, which is a *P.
func (f *field) in(params reflect.Value) reflect.Value { return params.Elem().FieldByIndex(f.index) }

// scalar reports whether the parameter is one number or word.
func (f *field) scalar() bool {
	if f.shapes != nil {
		return slices.Equal(f.shapes, []string{"text"})
	}
	return f.typ.Kind() != reflect.Slice && f.typ.Kind() != reflect.Map
}

// specNames returns the names of the parameters that a spec may give. It leaves out the derived ones.
func specNames(fields []field) (names []string) {
	for _, f := range fields {
		if !f.derived {
			names = append(names, f.name)
		}
	}
	return names
}

func (k *kind) field(name string) *field {
	return k.fieldWhere(func(f field) bool { return f.name == name })
}

// counter returns the parameter that counts replicas, or nil.
func (k *kind) counter() *field {
	return k.fieldWhere(func(f field) bool { return f.repeat })
}

func (k *kind) fieldWhere(match func(field) bool) *field {
	i := slices.IndexFunc(k.fields, match)
	if i < 0 {
		return nil
	}
	return &k.fields[i]
}
