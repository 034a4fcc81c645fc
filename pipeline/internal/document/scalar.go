package document

import (
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"
)

var (
	decimal      = regexp.MustCompile(`^[-+]?(\d+(_\d+)*\.?\d*|\.\d+)([eE][-+]?\d{1,3})?$`)
	decimalComma = regexp.MustCompile(`^[-+]?\d+,\d+([eE][-+]?\d+)?$`)
	digits       = regexp.MustCompile(`^[-+]?\d+([eE][-+]?\d+)?$`)
	thousands    = regexp.MustCompile(`^[1-9]\d{0,2}([, ']\d{3})+$`)
)

// numeral returns a number's text in the form that strconv and math/big both read.
func (n *Node) numeral() (string, error) {
	text := strings.TrimSpace(strings.ReplaceAll(n.Text, "−", "-"))
	switch {
	case n.Kind == Null:
		return "", n.Errorf("expected a number, found an empty value (null); give one, or remove the entry")
	case n.Kind == Scalar && len(text) < 100 && decimal.MatchString(text):
		return strings.ReplaceAll(text, "_", ""), nil
	case thousands.MatchString(text):
		return "", n.Errorf("%q is not a number; write it without separators, and with a point for decimals", text)
	case decimalComma.MatchString(text):
		return "", n.Errorf("%q has a decimal comma; write %s", text, strings.Replace(text, ",", ".", 1))
	case strings.Contains(text, ","):
		return "", n.Errorf("expected a number, found %s; a list goes in brackets, as in [0.1, 0.2]", n.Describe())
	}
	return "", n.Errorf("expected a finite number, such as 0.3 or 1e4, found %s", n.Describe())
}

// Float returns the node's value as a number, or an error if it is not a finite number.
func (n *Node) Float() (float64, error) {
	text, err := n.numeral()
	if err != nil {
		return 0, err
	}
	x, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return 0, n.Errorf("%s is too large a number", text)
	}
	if x == 0 {
		return 0, nil // This turns −0 into 0.
	}
	return x, nil
}

// Decimal returns the node's number exactly as it is written, without rounding it to a float64.
func (n *Node) Decimal() (*big.Rat, error) {
	if _, err := n.Float(); err != nil {
		return nil, err
	}
	text, _ := n.numeral()
	r, _ := new(big.Rat).SetString(text)
	return r, nil
}

// Int returns the node's value as a whole number, which may be written as 1e4 or 100.0.
func (n *Node) Int() (int, error) {
	r, err := n.Decimal()
	switch {
	case err != nil:
		return 0, err
	case !r.IsInt():
		return 0, n.Errorf("expected a whole number, found %s; round it", n.Text)
	case !r.Num().IsInt64() || r.Num().Int64() > math.MaxInt || r.Num().Int64() < math.MinInt:
		return 0, n.Errorf("%s is too large a number", n.Text)
	}
	return int(r.Num().Int64()), nil
}

// Bool returns the node's value as a truth value. It accepts true, yes, on, false, no and off, in any letter case.
func (n *Node) Bool() (bool, error) {
	switch strings.ToLower(n.Text) {
	case "true", "yes", "on":
		return true, nil
	case "false", "no", "off":
		return false, nil
	}
	return false, n.Errorf("expected true or false, found %s", n.Describe())
}

// String returns a scalar's text.
func (n *Node) String() (string, error) {
	if n.Kind != Scalar {
		return "", n.Errorf("expected a name or text, found %s", n.Describe())
	}
	return n.Text, nil
}

// adjacent reports whether only a comma lies between two scalars.
func adjacent(a, b *Node) bool {
	return a.Line == b.Line && a.Line > 0 && b.Column == a.Column+len(a.Text)+1
}

// splitByComma reports whether two items of a flow collection read like one number with a decimal comma.
func splitByComma(a, b *Node) bool {
	return adjacent(a, b) && digits.MatchString(a.Text) && digits.MatchString(b.Text)
}

func commaError(a, b *Node) error {
	return a.Errorf(
		"%s,%s looks like a decimal comma; write %[1]s.%[2]s, or put a space after the comma if these are two values",
		a.Text, b.Text)
}

// CheckCommas returns an error if a list of real numbers seems to have decimal commas. It refuses 0,3 and 1,05
// anywhere. It refuses 1,5 only if other commas in the list have a space after them.
func (n *Node) CheckCommas() error {
	spaced := false
	for i := 1; i < len(n.Items); i++ {
		spaced = spaced || !adjacent(n.Items[i-1], n.Items[i])
	}
	for i := 1; i < len(n.Items); i++ {
		a := n.Items[i-1]
		b := n.Items[i]
		leadingZero := len(b.Text) > 1 && b.Text[0] == '0'
		if splitByComma(a, b) && (spaced || a.Text == "0" || leadingZero) {
			return commaError(a, b)
		}
	}
	return nil
}
