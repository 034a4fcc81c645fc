package artifacts

import (
	"cmp"
	"encoding/json"
	"math"
	"strconv"
	"strings"
)

type valueType uint8

// The types are in order from narrow to wide. A column takes the widest type among its cells.
const (
	nullType valueType = iota
	boolType
	intType
	floatType
	textType
)

// Value is a cell of a table. It holds a truth value, a number or text. The zero Value is an empty cell.
type Value struct {
	typ    valueType
	number float64
	text   string
}

// Float returns a cell with a real number. NaN and the infinities give an empty cell.
func Float(x float64) Value {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return Value{}
	}
	if x == 0 {
		x = 0 // This turns −0 into 0.
	}
	return Value{typ: floatType, number: x}
}

// Int returns a cell with a whole number.
func Int(i int) Value { return Value{typ: intType, number: float64(i)} }

// Text returns a cell with a text.
func Text(s string) Value { return Value{typ: textType, text: s} }

// Bool returns a cell with a truth value.
func Bool(b bool) Value {
	if b {
		return Value{typ: boolType, number: 1}
	}
	return Value{typ: boolType}
}

// IsNull reports whether the cell is empty.
func (v Value) IsNull() bool { return v.typ == nullType }

// Number returns the cell's number, and reports whether the cell holds a number.
func (v Value) Number() (float64, bool) { return v.number, v.typ == intType || v.typ == floatType }

// String returns the shortest text that reads back as the same value, and "" for an empty cell.
func (v Value) String() string {
	size := math.Abs(v.number)
	switch {
	case v.typ == nullType || v.typ == textType:
		return v.text
	case v.typ == boolType:
		return strconv.FormatBool(v.number == 1)
	case size != 0 && size < 1e-4 || size >= 1e16:
		return strconv.FormatFloat(v.number, 'e', -1, 64)
	}
	return strconv.FormatFloat(v.number, 'f', -1, 64)
}

// Compare returns −1, 0 or +1 as v sorts before, with or after w. Empty cells come first, then truth values, then
// numbers, then text. The numbers 1 and 1.0 are equal.
func (v Value) Compare(w Value) int {
	class := func(t valueType) valueType {
		if t == intType {
			return floatType
		}
		return t
	}
	return cmp.Or(
		cmp.Compare(class(v.typ), class(w.typ)),
		cmp.Compare(v.number, w.number),
		strings.Compare(v.text, w.text),
	)
}

// MarshalJSON returns the cell as JSON. A real number always gets a point or an exponent, so that it is not read back
// as a whole number.
func (v Value) MarshalJSON() ([]byte, error) {
	s := v.String()
	switch {
	case v.typ == nullType:
		return []byte("null"), nil
	case v.typ == textType:
		return json.Marshal(s)
	case v.typ == floatType && !strings.ContainsAny(s, ".e"):
		return []byte(s + ".0"), nil
	default:
		return []byte(s), nil
	}
}

// UnmarshalJSON reads what MarshalJSON wrote.
func (v *Value) UnmarshalJSON(data []byte) (err error) {
	s := string(data)
	switch {
	case s == "null":
		*v = Value{}
	case s == "true" || s == "false":
		*v = Bool(s == "true")
	case strings.HasPrefix(s, `"`):
		*v = Text("")
		err = json.Unmarshal(data, &v.text)
	default:
		*v = Int(0)
		v.number, err = strconv.ParseFloat(s, 64)
		if strings.ContainsAny(s, ".eE") {
			v.typ = floatType
		}
	}
	return err
}
