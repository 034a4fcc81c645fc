package formula

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"

	"github.com/datline/datline/internal/suggest"
)

// Limits of a formula.
const (
	MaxLength  = 2000 // The largest number of characters.
	MaxNesting = 32   // The greatest depth of brackets.
)

// Error is a mistake in a formula.
type Error struct {
	// Offset is the position of the mistake, in characters from 0.
	Offset  int
	Message string
}

// Error returns the message, without the position.
func (e *Error) Error() string { return e.Message }

func errorAt(offset int, format string, args ...any) *Error {
	return &Error{Offset: offset, Message: fmt.Sprintf(format, args...)}
}

// typeset replaces the typographic signs of a pasted formula by plain operators. Each sign becomes one character, so
// the positions in error messages stay right.
var typeset = strings.NewReplacer("−", "-", "–", "-", "×", "*", "·", "*", "⋅", "*", "÷", "/")

// Parse reads a user's formula.
func Parse(text string) (*Formula, *Error) {
	characters := []rune(typeset.Replace(text))
	if err := screen(characters); err != nil {
		return nil, err
	}
	return compile(characters)
}

// Restore parses a formula that [Formula.Text] wrote. It does not apply the limits of [Parse], because the canonical
// text may be longer than the user's.
func Restore(text string) (*Formula, error) {
	f, err := compile([]rune(text))
	if err != nil {
		return nil, err
	}
	return f, nil
}

// screen refuses a formula that exceeds the limits or has unbalanced brackets. It also refuses characters that the
// parser would read as something other than arithmetic.
func screen(text []rune) *Error {
	if len(text) > MaxLength {
		return errorAt(MaxLength, "the formula is longer than the limit of %d characters", MaxLength)
	}
	var open []int
	for i, c := range text {
		pair := string(text[i:min(i+2, len(text))])
		switch {
		case pair == "//" || pair == "/*" || pair == "..":
			return errorAt(i, "%s is not an operator; use + - * / and ^", pair)
		case c == '(' && len(open) == MaxNesting:
			return errorAt(i, "brackets are nested more than %d deep", MaxNesting)
		case c == '(':
			open = append(open, i)
		case c == ')' && len(open) == 0:
			return errorAt(i, "this bracket closes nothing")
		case c == ')':
			open = open[:len(open)-1]
		case strings.ContainsRune("[]{}", c):
			return errorAt(i, "%q has no meaning in a formula; use round brackets", c)
		case c == '=':
			return errorAt(i, "a formula has no =; write only its right side")
		case !unicode.IsLetter(c) && !unicode.IsDigit(c) && !unicode.IsSpace(c) && !strings.ContainsRune("_.,+-*/^", c):
			return errorAt(i, "%q has no meaning in a formula; use + - * / and ^", c)
		}
	}
	if len(open) > 0 {
		return errorAt(open[len(open)-1], "this bracket is not closed")
	}
	return nil
}

func compile(text []rune) (*Formula, *Error) {
	if strings.TrimSpace(string(text)) == "" {
		return nil, errorAt(0, "the formula is empty")
	}
	tree, err := parser.Parse(string(text))
	if err != nil {
		return nil, syntaxError(text, err)
	}
	f := &Formula{}
	if _, err := f.add(tree.Node); err != nil {
		return nil, err
	}
	f.values = make([]float64, len(f.steps))
	f.adjoints = make([]float64, len(f.steps))
	return f, nil
}

// syntaxError rewords the parser's error for a user who knows nothing of tokens.
func syntaxError(text []rune, err error) *Error {
	var located *file.Error
	if !errors.As(err, &located) {
		return errorAt(0, "%v", err)
	}
	from := min(located.From, len(text))
	found := string(text[from:min(max(located.To, from), len(text))])
	switch {
	case strings.Contains(located.Message, "EOF"):
		return errorAt(len(text), "the formula ends where a value is due")
	case len(found) > 18 && strings.Trim(found, "0123456789_") == "":
		return errorAt(from, "%s has too many digits for a whole number; write it as in 1e20", found)
	case strings.Contains(located.Message, "number") || strings.Contains(located.Message, "literal"):
		for from > 0 && strings.ContainsRune("0123456789.eE_", text[from-1]) {
			from--
		}
		return errorAt(from, "this is not a number; write them as in 2.5e-3, and products with *")
	case strings.Contains(located.Message, "Identifier") || strings.Contains(located.Message, "Number") || found == "(":
		return errorAt(from, "an operator is missing before %q; write products with *", found)
	case found == ",":
		return errorAt(from, "a comma only separates a function's arguments; decimals take a point")
	}
	return errorAt(from, "%q is out of place here", found)
}

// add appends the steps that compute a node of the syntax tree, and returns the index of the last step.
func (f *Formula) add(node ast.Node) (int, *Error) {
	at := node.Location().From
	switch n := node.(type) {
	case *ast.IntegerNode:
		return f.push(step{variable: -1, number: float64(n.Value)}), nil
	case *ast.FloatNode:
		return f.push(step{variable: -1, number: n.Value}), nil
	case *ast.IdentifierNode:
		return f.variable(Name{Column: n.Value, Offset: at}), nil
	case *ast.MemberNode:
		stage, plain := n.Node.(*ast.IdentifierNode)
		column, named := n.Property.(*ast.StringNode)
		if plain && named {
			return f.variable(Name{Stage: stage.Value, Column: column.Value, Offset: stage.Location().From}), nil
		}
	case *ast.UnaryNode:
		switch n.Operator {
		case "+":
			return f.add(n.Node)
		case "-":
			return f.apply(negation, n.Node)
		}
	case *ast.BinaryNode:
		if operators[n.Operator] != nil {
			return f.apply(operators[n.Operator], n.Left, n.Right)
		}
	case *ast.BuiltinNode:
		return f.call(n.Name, at, n.Arguments)
	case *ast.CallNode:
		if name, plain := n.Callee.(*ast.IdentifierNode); plain {
			return f.call(name.Value, at, n.Arguments)
		}
		return 0, errorAt(at, "a function is called by its name alone, as in exp(x)")
	}
	return 0, errorAt(at, "this is not arithmetic; words such as in, not and true cannot name a column")
}

func (f *Formula) push(s step) int {
	f.steps = append(f.steps, s)
	return len(f.steps) - 1
}

func (f *Formula) variable(name Name) int {
	i := slices.IndexFunc(f.Names, func(known Name) bool { return known.String() == name.String() })
	if i < 0 {
		i = len(f.Names)
		f.Names = append(f.Names, name)
	}
	return f.push(step{variable: i})
}

func (f *Formula) apply(fn *function, arguments ...ast.Node) (int, *Error) {
	var places [2]int
	for i, argument := range arguments {
		var err *Error
		places[i], err = f.add(argument)
		if err != nil {
			return 0, err
		}
	}
	return f.push(step{function: fn, a: places[0], b: places[1]}), nil
}

func (f *Formula) call(written string, at int, arguments []ast.Node) (int, *Error) {
	name := strings.ToLower(written)
	if aliases[name] != "" {
		name = aliases[name]
	}
	fn := power
	if i := slices.Index(Functions(), name); i >= 0 {
		fn = functions[i]
	} else if name != "pow" {
		return 0, errorAt(at, "there is no function %q; write products with *, or %s",
			written, suggest.Hint(name, Functions()))
	}
	if len(arguments) != fn.arguments {
		return 0, errorAt(at, "%s takes %s, not %d",
			written, []string{"one argument", "two arguments"}[fn.arguments-1], len(arguments))
	}
	return f.apply(fn, arguments...)
}

// Functions returns the names of the functions that a formula may call, without their aliases and without pow.
func Functions() (names []string) {
	for _, fn := range functions {
		names = append(names, fn.name)
	}
	return names
}
