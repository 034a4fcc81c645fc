// Package markup parses the mathematics in labels and captions, and writes it as plain text, HTML or TeX.
//
// Text is literal, except between dollar signs, where it is read as in TeX. symbols.go lists the macros. \$ is a
// literal dollar sign, and so is a $ that nothing closes.
package markup

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/datline/datline/internal/suggest"
)

// Literal returns markup that shows text as it is.
func Literal(text string) string { return strings.ReplaceAll(text, "$", `\$`) }

// Check returns an error for the first macro in the markup that is unknown or lacks an argument.
func Check(markup string) error {
	_, err := Parse(markup)
	return err
}

// PlainText returns markup without its formatting.
func PlainText(markup string) string {
	atoms, _ := Parse(markup)
	return plain(atoms)
}

func plain(atoms []Atom) string {
	var b strings.Builder
	for _, a := range atoms {
		switch a.Form {
		case Fraction:
			b.WriteString(bracketed(a.Body, plain) + "/" + bracketed(a.Under, plain))
		case Radical:
			b.WriteString("√" + bracketed(a.Body, plain))
		default:
			b.WriteString(a.Text + plain(a.Body))
		}
		b.WriteString(plain(a.Lowered) + plain(a.Raised))
	}
	return b.String()
}

// bracketed writes the part of a fraction or a root, in brackets if it is compound. Otherwise a/(b+c) would read as
// a/b+c.
func bracketed(part []Atom, write func([]Atom) string) string {
	var compound func(Atom) bool
	compound = func(a Atom) bool {
		return a.Form == Fraction || strings.ContainsAny(a.Text, "+−/ ") || slices.ContainsFunc(a.Body, compound)
	}
	if slices.ContainsFunc(part, compound) {
		return "(" + write(part) + ")"
	}
	return write(part)
}

// Form says what kind of piece an [Atom] is.
type Form int

// The forms of an atom.
const (
	// Letters is plain text.
	Letters Form = iota
	// Group is a list of atoms, as in braces.
	Group
	// Fraction has the numerator Body and the denominator Under.
	Fraction
	// Radical is the square root of Body.
	Radical
	// Accented is Body with an accent above it.
	Accented
	// Gap is horizontal space.
	Gap
)

// style is how letters are set in mathematics.
type style struct{ upright, bold bool }

// Atom is a piece of parsed markup, with its subscript and superscript.
type Atom struct {
	Form         Form
	Text         string
	Italic, Bold bool
	// Body is the content of a group, a root or an accent, or the numerator of a fraction. Under is the denominator.
	Body, Under []Atom
	// Accent is the name of the accent's macro, such as hat.
	Accent string
	// Room is the width of a gap, or the space on each side of letters, in ems.
	Room float64
	// Lowered is the subscript, and Raised is the superscript.
	Lowered, Raised []Atom
}

// unescaped restores the start of a macro that YAML has read as an escape. In double quotes, for example, YAML reads
// the \f of \frac as a form feed.
var unescaped = strings.NewReplacer(
	"\a", `\a`, "\b", `\b`, "\t", `\t`, "\n", `\n`, "\v", `\v`, "\f", `\f`, "\r", `\r`,
	"\x1b", `\e`, "\u0085", `\N`, "\u2028", `\L`, "\u2029", `\P`,
)

// longest is the number of characters that Parse reads. It ignores the rest.
const longest = 400

// Parse splits markup into atoms. It goes on after an error, and returns all that it could read with the first error.
func Parse(markup string) ([]Atom, error) {
	text := []rune(markup)
	text = text[:min(len(text), longest)]
	r := &reader{}
	var all []Atom
	for i := 0; i < len(text); i++ {
		end := i + 1
		for text[i] == '$' && end < len(text) && (text[end] != '$' || text[end-1] == '\\') {
			end++
		}
		switch {
		case text[i] == '\\' && end < len(text) && text[end] == '$':
			all = append(all, letter('$', style{upright: true}))
			i++
		case text[i] == '$' && end < len(text):
			r.rest = []rune(unescaped.Replace(string(text[i+1 : end])))
			for len(r.rest) > 0 { // A brace that closes nothing is passed over.
				all = append(all, r.list(style{})...)
			}
			i = end
		default:
			all = append(all, letter(text[i], style{upright: true}))
		}
	}
	return all, r.err
}

func letter(c rune, s style) Atom {
	if unicode.IsControl(c) || c == 0xfffe || c == 0xffff { // XML allows none of them.
		c = ' '
	}
	greekCapital := 'Α' <= c && c <= 'Ω' // Upright, as in TeX.
	return Atom{Text: string(c), Italic: !s.upright && unicode.IsLetter(c) && !greekCapital, Bold: s.bold}
}

// reader parses the mathematics between two dollar signs. It goes on after an error, and keeps the first error.
type reader struct {
	rest []rune
	err  error
}

func (r *reader) fail(format string, args ...any) {
	if r.err == nil {
		r.err = fmt.Errorf(format, args...)
	}
}

func (r *reader) next() rune {
	c := r.rest[0]
	r.rest = r.rest[1:]
	return c
}

func (r *reader) skipSpaces() {
	for len(r.rest) > 0 && r.rest[0] == ' ' {
		r.next()
	}
}

// closes reports whether a closing bracket comes next. Spaces are kept, unlike in TeX, except before such a bracket.
func (r *reader) closes() bool {
	starts := func(name string) bool { return strings.HasPrefix(string(r.rest), name) }
	return starts(`\rangle`) || starts(`\rvert`) || starts(`\right`) && !starts(`\rightarrow`) || starts("}")
}

// list reads atoms up to and including a closing brace.
func (r *reader) list(s style) (atoms []Atom) {
	for len(r.rest) > 0 {
		switch c := r.next(); c {
		case '}':
			return atoms
		case '_', '^':
			if len(atoms) == 0 {
				atoms = append(atoms, Atom{Form: Group})
			}
			script := &atoms[len(atoms)-1].Lowered
			if c == '^' {
				script = &atoms[len(atoms)-1].Raised
			}
			*script = append(*script, r.argument(s, "")...)
		case ' ':
			if !r.closes() {
				atoms = append(atoms, r.atom(c, &s))
			}
		default:
			atoms = append(atoms, r.atom(c, &s))
		}
	}
	return atoms
}

// argument reads one character, macro or group. macro names the macro that needs this argument, and a missing argument
// is then an error. It is "" for a script.
func (r *reader) argument(s style, macro string) []Atom {
	r.skipSpaces()
	if len(r.rest) > 0 && r.rest[0] != '}' {
		return []Atom{r.atom(r.next(), &s)}
	}
	if macro != "" {
		r.fail(`\%s lacks an argument; put it in braces`, macro)
	}
	return nil
}

// atom reads the atom that starts with the character c. A switch such as \rm changes the style s.
func (r *reader) atom(c rune, s *style) Atom {
	switch c {
	case '{':
		return Atom{Form: Group, Body: r.list(*s)}
	case '\\':
		return r.macro(s)
	case '-':
		c = '−'
	case '\'':
		c = '′'
	case '~':
		c = ' '
	}
	return letter(c, *s)
}

// name reads the name of a macro, which is a run of letters or a single other character.
func (r *reader) name() string {
	n := 0
	for n < len(r.rest) && unicode.IsLetter(r.rest[n]) && r.rest[n] < 128 {
		n++
	}
	name := string(r.rest[:min(max(n, 1), len(r.rest))])
	r.rest = r.rest[len([]rune(name)):]
	return name
}

// endName skips a space that only ends a macro's name, as in \Delta H. A space before a sign such as = is kept.
func (r *reader) endName() {
	if len(r.rest) > 1 && r.rest[0] == ' ' && !strings.ContainsRune("=<>+-−", r.rest[1]) {
		r.next()
	}
}

func (r *reader) macro(s *style) Atom {
	name := r.name()
	face, isFace := faces[name]
	switched, isSwitch := switches[name]
	switch {
	case symbols[name] != 0:
		if len(name) > 1 {
			r.endName()
		}
		return letter(symbols[name], *s)
	case relations[name] != 0:
		r.skipSpaces()
		return Atom{Text: string(relations[name]), Room: 0.25}
	case spaces[name] != 0:
		return Atom{Form: Gap, Text: " ", Room: spaces[name]}
	case slices.Contains(words, name):
		return Atom{Text: name}
	case isFace:
		return Atom{Form: Group, Body: r.argument(face, name)}
	case isSwitch:
		*s = switched
		r.skipSpaces()
	case slices.Contains(accents, name):
		return Atom{Form: Accented, Accent: name, Body: r.argument(*s, name)}
	case name == "frac":
		numerator := r.argument(*s, name)
		return Atom{Form: Fraction, Body: numerator, Under: r.argument(*s, name)}
	case name == "sqrt" && len(r.rest) > 0 && r.rest[0] == '[':
		r.fail(`\sqrt takes no index; write a power, as in x^{1/3}`)
	case name == "sqrt":
		return Atom{Form: Radical, Body: r.argument(*s, name)}
	case name == "left" || name == "right": // Brackets keep their size. A full stop means no bracket.
		if len(r.rest) > 0 && r.rest[0] == '.' {
			r.next()
		}
	default:
		r.unknown(name)
	}
	return Atom{Form: Group}
}

func (r *reader) unknown(name string) {
	hint := suggest.Hint(name, Macros())
	if !strings.HasPrefix(hint, "did") {
		hint = "type the character itself"
	}
	r.fail(`the macro \%s is unknown; %s`, name, hint)
}
