package markup

import (
	"strings"
	"testing"
)

func TestMarkup(t *testing.T) {
	for markup, want := range map[string]string{
		`$H_c^{3/2}$`:                       "Hc3/2",
		`log $\lambda - \mathrm{e}$`:        "log λ − e",
		Literal("$a_b$") + " 5$":            "$a_b$ 5$",
		`$\frac{T}{T_g}$`:                   "T/Tg",
		`$\sqrt{1 - T}\,\langle m \rangle$`: "√(1 − T) ⟨m⟩",
		`$\Delta H \left(\frac12\right)$`:   "ΔH (1/2)",
		`C:\new $T_{\rm eff}$`:              `C:\new Teff`,
	} {
		if got := PlainText(markup); got != want || Check(markup) != nil {
			t.Errorf("%s is read as %s, want %s (%v)", markup, got, want, Check(markup))
		}
	}
	for markup, want := range map[string]string{`$\lamda$`: `did you mean "lambda"`, `$\frac{1}$`: "lacks an argument", `$\sqrt[3]{x}$`: "no index", `$\mathfrak{g}$`: "unknown"} {
		if err := Check(markup); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", markup, err)
		}
	}
}

func TestMacrosSurviveYAMLsDoubleQuotes(t *testing.T) {
	if got, want := PlainText("$\frac{\beta}{\nu \tau} \u2029hi$"), PlainText(`$\frac{\beta}{\nu \tau} \Phi$`); got != want {
		t.Errorf("%q, want %q", got, want)
	}
}

func TestCaptionsAreSafeHTML(t *testing.T) {
	for caption, want := range map[string]string{
		`$H_c^{3/2}$ at $\rho$`:    "<i>H</i><sub><i>c</i></sub><sup>3/2</sup> at <i>ρ</i>",
		`$\frac{1}{1-T} \bar x$`:   "1/(1−<i>T</i>) <i>x</i>\u0304",
		`<b>$a<b$</b>`:             "&lt;b&gt;<i>a</i>&lt;<i>b</i>&lt;/b&gt;",
		`from $5 to $6, or $5-$6`:  "from $5 to $6, or $5-$6",
		`$\nosuch<$ and a_b, in $`: `$\nosuch&lt;$ and a_b, in $`,
	} {
		if got := HTML(caption); got != want {
			t.Errorf("%s is set as %s, want %s", caption, got, want)
		}
	}
}
