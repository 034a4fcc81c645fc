// Package jsonschema builds the part of JSON Schema that specs need. Its functions express what datline's reader of
// specs allows: keys and choices in any letter case, numbers written as text, and variables.
package jsonschema

import (
	"encoding/json"
	"regexp"
	"strings"
	"unicode"
)

// Schema is a JSON Schema, or a part of one. The zero value admits everything.
type Schema struct {
	Dialect     string             `json:"$schema,omitempty"`
	Ref         string             `json:"$ref,omitempty"`
	Title       string             `json:"title,omitempty"`
	Description string             `json:"description,omitempty"`
	Type        string             `json:"type,omitempty"`
	Enum        []string           `json:"enum,omitempty"`
	Pattern     string             `json:"pattern,omitempty"`
	Default     json.RawMessage    `json:"default,omitempty"`
	Minimum     *float64           `json:"minimum,omitempty"`
	Above       *float64           `json:"exclusiveMinimum,omitempty"`
	Maximum     *float64           `json:"maximum,omitempty"`
	Items       *Schema            `json:"items,omitempty"`
	Properties  map[string]*Schema `json:"properties,omitempty"`
	Patterns    map[string]*Schema `json:"patternProperties,omitempty"`
	Names       *Schema            `json:"propertyNames,omitempty"`
	Additional  *Schema            `json:"additionalProperties,omitempty"`
	AllOf       []*Schema          `json:"allOf,omitempty"`
	AnyOf       []*Schema          `json:"anyOf,omitempty"`
	Not         *Schema            `json:"not,omitempty"`
	If          *Schema            `json:"if,omitempty"`
	Then        *Schema            `json:"then,omitempty"`
	Definitions map[string]*Schema `json:"$defs,omitempty"`
}

// AnyOf admits a value that at least one of the choices admits.
func AnyOf(choices ...*Schema) *Schema { return &Schema{AnyOf: choices} }

// OneOrList admits a value that s admits, or a list of such values.
func OneOrList(s *Schema) *Schema { return AnyOf(s, &Schema{Type: "array", Items: s}) }

// Variable admits a text with ${name} in it.
func Variable() *Schema { return &Schema{Type: "string", Pattern: `\$\{.+\}`} }

// Text admits any scalar, since a YAML parser takes some names for numbers or truth values.
func Text() *Schema {
	return AnyOf(&Schema{Type: "string"}, &Schema{Type: "number"}, &Schema{Type: "boolean"})
}

// Numeral admits a number that YAML parsers take for text, such as 10_000 or 1e4.
func Numeral() *Schema {
	return &Schema{Type: "string", Pattern: `^ *[-+−]?(\d+(_\d+)*\.?\d*|\.\d+)([eE][-+−]?\d{1,3})? *$`}
}

// Choice admits one of the words, in any letter case. It also lists the words as an enum, so that an editor can offer
// them.
func Choice(words ...string) *Schema {
	return AnyOf(&Schema{Enum: words}, &Schema{Type: "string", Pattern: anyCase(words...)})
}

// anyCase returns a pattern that matches one of the words in any letter case. It writes both cases of every letter,
// since the patterns of JSON Schema have no flags.
func anyCase(words ...string) string {
	var choices []string
	for _, word := range words {
		var b strings.Builder
		for _, c := range word {
			if upper, lower := unicode.ToUpper(c), unicode.ToLower(c); upper != lower {
				b.WriteString("[" + string(upper) + string(lower) + "]")
			} else {
				b.WriteString(regexp.QuoteMeta(string(c)))
			}
		}
		choices = append(choices, b.String())
	}
	return "^(" + strings.Join(choices, "|") + ")$"
}

// Object admits a map that has only the given keys, in any letter case.
func Object(properties map[string]*Schema) *Schema {
	s := &Schema{Type: "object", Properties: map[string]*Schema{}, Patterns: map[string]*Schema{}}
	s.Additional = &Schema{Not: &Schema{}}
	for name, value := range properties {
		s.Properties[name] = value // For an editor to offer.
		s.Patterns[anyCase(name)] = value
	}
	return s
}

// Has admits a map that has the key, in any letter case. If value is not nil, the key's value must fit that schema too.
func Has(key string, value *Schema) *Schema {
	s := &Schema{Type: "object", Not: &Schema{Names: &Schema{Not: &Schema{Pattern: anyCase(key)}}}}
	s.Description = "needs the key " + key
	if value != nil {
		s.Patterns = map[string]*Schema{anyCase(key): value}
	}
	return s
}
