package markup

import (
	"html"
	"regexp"
	"strings"
)

// formula matches the mathematics in a caption. It is stricter than the rule for labels, since a caption is prose and
// may speak of dollars. No space may lie just inside the dollar signs, and no digit may follow the closing sign.
var formula = regexp.MustCompile(`(\$[^\s$](?:[^$]*[^\s$])?\$)(?:\D|$)`)

// HTML returns a caption as HTML. Mathematics that cannot be parsed is shown as it was written.
func HTML(caption string) string {
	var b strings.Builder
	done := 0
	for _, match := range formula.FindAllStringSubmatchIndex(caption, -1) {
		start, end := match[2], match[3]
		atoms, err := Parse(caption[start:end])
		if err == nil && end-start <= longest {
			b.WriteString(html.EscapeString(caption[done:start]) + toHTML(atoms))
			done = end
		}
	}
	return b.String() + html.EscapeString(caption[done:])
}

// combining holds the character that puts each accent on the letter before it.
var combining = map[string]string{
	"hat": "\u0302", "tilde": "\u0303", "bar": "\u0304", "overline": "\u0305", "dot": "\u0307", "vec": "\u20d7",
}

func toHTML(atoms []Atom) string {
	var b strings.Builder
	for _, a := range atoms {
		text := html.EscapeString(a.Text)
		if a.Italic {
			text = tagged("i", text)
		}
		if a.Bold {
			text = tagged("b", text)
		}
		switch {
		case a.Form == Fraction:
			text = bracketed(a.Body, toHTML) + "/" + bracketed(a.Under, toHTML)
		case a.Form == Radical:
			text = "√" + bracketed(a.Body, toHTML)
		case a.Form == Letters && a.Room > 0:
			text = " " + text + " "
		default:
			text += toHTML(a.Body) + combining[a.Accent]
		}
		b.WriteString(text + tagged("sub", toHTML(a.Lowered)) + tagged("sup", toHTML(a.Raised)))
	}
	return b.String()
}

func tagged(tag, content string) string {
	if content == "" {
		return ""
	}
	return "<" + tag + ">" + content + "</" + tag + ">"
}
