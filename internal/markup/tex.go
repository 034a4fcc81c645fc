package markup

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// macroOf returns a map from characters outside ASCII to the TeX mathematics that prints them.
var macroOf = sync.OnceValue(func() map[rune]string {
	all := map[rune]string{}
	for _, macros := range []map[string]rune{symbols, relations} {
		// If a character has two names, the alphabetically later name wins, so ε becomes \varepsilon.
		for _, name := range slices.Sorted(maps.Keys(macros)) {
			if c := macros[name]; c > unicode.MaxASCII {
				all[c] = `\` + name
			}
		}
	}
	for digit := range 10 {
		all[[]rune("⁰¹²³⁴⁵⁶⁷⁸⁹")[digit]] = fmt.Sprintf("{}^%d", digit)
		all['₀'+rune(digit)] = fmt.Sprintf("{}_%d", digit)
	}
	maps.Copy(all, map[rune]string{
		'−': "-", '⁻': "{}^-", '⁺': "{}^+", '′': "'", '√': `\surd`,
		'ϵ': `\epsilon`, 'ϕ': `\phi`, 'ς': `\varsigma`, 'ℏ': `\hbar`,
	})
	return all
})

// TeX converts one of datline's own labels for LaTeX. It passes the mathematics through unchecked, and replaces only
// its characters outside ASCII, so it must not be used for a user's text. escape converts the words between the
// formulas.
func TeX(label string, escape func(string) string) string {
	parts := strings.Split(label, "$")
	for i, part := range parts {
		if i%2 == 0 {
			parts[i] = escape(part)
			continue
		}
		var formula strings.Builder
		afterName := false
		for _, c := range part {
			macro, found := macroOf()[c]
			switch {
			case found:
				formula.WriteString(macro)
			case afterName && unicode.IsLetter(c):
				formula.WriteString(" " + string(c))
			default:
				formula.WriteRune(c)
			}
			afterName = strings.HasPrefix(macro, `\`)
		}
		parts[i] = formula.String()
	}
	return strings.Join(parts, "$")
}

// texSigns maps to their commands the ASCII characters that are special to LaTeX, or that its default font lacks.
var texSigns = map[rune]string{
	'\\': `\textbackslash{}`, '{': `\{`, '}': `\}`, '$': `\$`, '&': `\&`, '#': `\#`, '%': `\%`, '_': `\_`,
	'~': `\textasciitilde{}`, '^': `\textasciicircum{}`, '<': `\textless{}`, '>': `\textgreater{}`, '|': `\textbar{}`,
	'"': `\texttt{\char34}`, '`': `\textasciigrave{}`, '\'': `\textquotesingle{}`,
}

// plainCharacters are the characters outside ASCII that LaTeX's default font has. plainAccents are the accents that it
// can put on any letter.
const (
	plainCharacters = "ßæÆœŒøØłŁı¡¿§¶°©®µ£€–—‘’“”•\u00a0"
	plainAccents    = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
)

// TeXEscaper writes a user's text so that LaTeX prints it as it stands.
type TeXEscaper struct {
	// Doubtful collects the characters that need a package or another font.
	Doubtful []rune
}

// Escape returns the text as LaTeX, on one line.
func (e *TeXEscaper) Escape(text string) string {
	var b strings.Builder
	// At the start of a table's row, [ or * would be read as an argument of the \\ that ends the row before.
	if start := strings.TrimLeftFunc(text, isBlank); strings.HasPrefix(start, "[") || strings.HasPrefix(start, "*") {
		b.WriteString("{}")
	}
	var last rune
	for _, c := range norm.NFC.String(text) {
		if c == last && (c == '-' || c == ',') { // Two of these would join into a dash or a quotation mark.
			b.WriteString("{}")
		}
		b.WriteString(e.character(c))
		last = c
	}
	return b.String()
}

func isBlank(c rune) bool { return unicode.IsSpace(c) && c != '\u00a0' || unicode.IsControl(c) }

func (e *TeXEscaper) character(c rune) string {
	switch {
	case isBlank(c):
		return " "
	case texSigns[c] != "":
		return texSigns[c]
	case c <= unicode.MaxASCII || strings.ContainsRune(plainCharacters, c):
		return string(c)
	case macroOf()[c] != "":
		return "$" + macroOf()[c] + "$"
	}
	const endOfLatin = 0x17f // LaTeX knows every accented letter up to here.
	parts := []rune(norm.NFD.String(string(c)))
	if c <= endOfLatin && strings.ContainsRune(plainAccents, parts[len(parts)-1]) {
		return string(c)
	}
	if !slices.Contains(e.Doubtful, c) {
		e.Doubtful = append(e.Doubtful, c)
	}
	return fmt.Sprintf(`\datlinechar{%c}{%04X}`, c, c)
}

// Definitions returns the definition of the macro \datlinechar if the escaped texts need it, and otherwise "".
//
// A doubtful character would stop pdfLaTeX. So \datlinechar prints the character only where that is safe: in an engine
// that reads Unicode, or in a document that has defined the character and does not use the default font. Elsewhere it
// prints the code point.
func (e *TeXEscaper) Definitions() string {
	if e.Doubtful == nil {
		return ""
	}
	return `\providecommand{\datlinechar}[2]{\ifdefined\Umathchar#1\else\ifnum0%
  \ifcsname u8:\detokenize{#1}\endcsname\ifnum\pdfstrcmp{\encodingdefault}{OT1}=0 \else1\fi\fi=1
  #1\else[U+#2]\fi\fi}%
`
}
