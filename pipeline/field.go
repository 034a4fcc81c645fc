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
	// carried says that it is not in the key, and yet goes along to whoever computes the task.
	carried bool
	// inferred says that it is in the key, but not in the task's definition.
	inferred bool
	// oneOf are parameters of which Resolve will demand one. Only the schema looks at it.
	oneOf []string
	// shapes are those that a [Raw] can have.
	shapes []string
	// free says that it is a map whose entries are coordinates, and can be axes. entry is set for such an axis.
	free, entry bool
	// added says that it came in a later release than its kind.
	added bool
	// nested are the fields of a parameter that is a struct, or a list or map of them.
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

// newField panics on a mistake in the tags.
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

// choicesOf returns the values of a text type that lists them, or nil.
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

// nestedFields panics if an added key of a nested parameter would show in the keys at its default.
// Those are written by encoding/json, which can leave out only a zero.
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

// in returns the field of a *P.
func (f *field) in(params reflect.Value) reflect.Value { return params.Elem().FieldByIndex(f.index) }

// scalar reports whether the parameter is one number or word.
func (f *field) scalar() bool {
	if f.shapes != nil {
		return slices.Equal(f.shapes, []string{"text"})
	}
	return f.typ.Kind() != reflect.Slice && f.typ.Kind() != reflect.Map
}

// specNames returns the names that a spec may give.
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
