package figure

import (
	"strings"
	"unicode"
)

// Text is literal but for $…$, which is mathematics: letters are italic, _ and ^ lower and raise a
// character or a {group}, \mathrm{…} is upright, and \alpha and its kin are Greek. \$ is a dollar
// sign, and so is a $ that nothing closes.

// Literal returns markup that shows text as it is.
func Literal(text string) string { return strings.ReplaceAll(text, "$", `\$`) }

// PlainText returns markup without its formatting.
func PlainText(markup string) string {
	var b strings.Builder
	for _, s := range parse(markup) {
		b.WriteString(s.text)
	}
	return b.String()
}

// span is a run of text in one face.
type span struct {
	text   string
	italic bool
	level  int // −1 for a subscript, 1 for a superscript.
}

var commands = map[string]string{
	"alpha": "α", "beta": "β", "gamma": "γ", "delta": "δ", "epsilon": "ε", "eta": "η",
	"theta": "θ", "kappa": "κ", "lambda": "λ", "mu": "μ", "nu": "ν", "pi": "π",
	"rho": "ρ", "sigma": "σ", "tau": "τ", "phi": "φ", "chi": "χ", "omega": "ω",
	"Delta": "Δ", "Lambda": "Λ", "infty": "∞", "pm": "±", "times": "×", "sqrt": "√",
	"to": "→", "leq": "≤", "geq": "≥",
}

type spans []span

func (all *spans) add(c rune, italic bool, level int) {
	if unicode.IsControl(c) || c == 0xfffe || c == 0xffff { // XML allows none of them.
		c = ' '
	}
	n := len(*all) - 1
	if n >= 0 && (*all)[n].italic == italic && (*all)[n].level == level {
		(*all)[n].text += string(c)
	} else {
		*all = append(*all, span{text: string(c), italic: italic, level: level})
	}
}

func parse(markup string) (all spans) {
	const longest = 400
	text := []rune(markup)
	text = text[:min(len(text), longest)]
	for i := 0; i < len(text); i++ {
		end := i + 1
		for text[i] == '$' && end < len(text) && (text[end] != '$' || text[end-1] == '\\') {
			end++
		}
		switch {
		case text[i] == '\\' && end < len(text) && text[end] == '$':
			all.add('$', false, 0)
			i++
		case text[i] == '$' && end < len(text):
			for rest := text[i+1 : end]; len(rest) > 0; {
				rest = all.atom(rest, false, 0)
			}
			i = end
		default:
			all.add(text[i], false, 0)
		}
	}
	return all
}

// atom adds a character, a command, a group or a script, and returns what follows it.
func (all *spans) atom(text []rune, upright bool, level int) []rune {
	if len(text) == 0 {
		return nil
	}
	c := text[0]
	rest := text[1:]
	switch c {
	case '_':
		return all.atom(rest, upright, -1)
	case '^':
		return all.atom(rest, upright, 1)
	case '{':
		for len(rest) > 0 && rest[0] != '}' {
			rest = all.atom(rest, upright, level)
		}
		return rest[min(1, len(rest)):]
	case '\\':
		n := 0
		for n < len(rest) && unicode.IsLetter(rest[n]) && rest[n] < 128 {
			n++
		}
		name := string(rest[:n])
		rest = rest[n:]
		if name == "mathrm" || name == "text" {
			return all.atom(rest, true, level)
		}
		if symbol, ok := commands[name]; ok {
			all.atom([]rune(symbol), upright, level)
		} else {
			all.atom([]rune("{"+name+"}"), true, level) // As \log and \exp are.
		}
		return rest
	case '-':
		c = '−'
	}
	greekCapital := 'Α' <= c && c <= 'Ω' // Upright, as in TeX.
	all.add(c, !upright && unicode.IsLetter(c) && !greekCapital, level)
	return rest
}
