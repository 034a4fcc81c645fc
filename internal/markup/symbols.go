package markup

import (
	"maps"
	"slices"
	"strings"
	"sync"
)

// symbols are the macros that stand for a character.
var symbols = map[string]rune{
	"alpha": 'α', "beta": 'β', "gamma": 'γ', "delta": 'δ', "epsilon": 'ε', "varepsilon": 'ε', "zeta": 'ζ',
	"eta": 'η', "theta": 'θ', "vartheta": 'ϑ', "iota": 'ι', "kappa": 'κ', "lambda": 'λ', "mu": 'μ', "nu": 'ν',
	"xi": 'ξ', "pi": 'π', "rho": 'ρ', "varrho": 'ϱ', "sigma": 'σ', "tau": 'τ', "upsilon": 'υ', "phi": 'φ',
	"varphi": 'φ', "chi": 'χ', "psi": 'ψ', "omega": 'ω',
	"Gamma": 'Γ', "Delta": 'Δ', "Theta": 'Θ', "Lambda": 'Λ', "Xi": 'Ξ', "Pi": 'Π', "Sigma": 'Σ', "Upsilon": 'Υ',
	"Phi": 'Φ', "Psi": 'Ψ', "Omega": 'Ω',
	"infty": '∞', "partial": '∂', "nabla": '∇', "hbar": 'ħ', "ell": 'ℓ', "sum": '∑', "prod": '∏', "int": '∫',
	"ast": '∗', "circ": '∘', "prime": '′', "dagger": '†',
	"langle": '⟨', "rangle": '⟩', "vert": '|', "lvert": '|', "rvert": '|', "Vert": '‖', "|": '‖',
	"perp": '⊥', "parallel": '∥', "ldots": '…', "dots": '…', "cdots": '⋯',
	"{": '{', "}": '}', "%": '%', "&": '&', "#": '#', "_": '_', "$": '$',
}

// relations are the macros for relations and operators, which get space on both sides.
var relations = map[string]rune{
	"to": '→', "rightarrow": '→', "leftarrow": '←', "leq": '≤', "le": '≤', "geq": '≥', "ge": '≥', "neq": '≠', "ne": '≠',
	"approx": '≈', "sim": '∼', "simeq": '≃', "equiv": '≡', "propto": '∝', "ll": '≪', "gg": '≫', "in": '∈',
	"pm": '±', "mp": '∓', "times": '×', "cdot": '·',
}

// spaces maps each macro for a space to its width in ems.
var spaces = map[string]float64{",": 0.17, ":": 0.22, ";": 0.28, " ": 0.25, "!": -0.17, "quad": 1, "qquad": 2}

// words are the macros that print their own names, in upright letters.
var words = strings.Fields("log ln exp sin cos tan cot sinh cosh tanh coth arcsin arccos arctan min max lim det")

// faces and switches are the macros that change the style. A face applies to its argument, and a switch applies to the
// rest of its group.
var (
	faces = map[string]style{
		"mathrm": {upright: true}, "text": {upright: true}, "textrm": {upright: true}, "operatorname": {upright: true},
		"mathit": {}, "mathbf": {upright: true, bold: true}, "boldsymbol": {bold: true},
	}
	switches = map[string]style{"rm": {upright: true}, "it": {}, "bf": {upright: true, bold: true}}
)

var accents = strings.Fields("hat bar overline tilde vec dot")

// Macros returns every name that may follow a backslash.
var Macros = sync.OnceValue(func() []string {
	names := slices.Concat(words, accents, []string{"frac", "sqrt", "left", "right"})
	names = slices.AppendSeq(names, maps.Keys(symbols))
	names = slices.AppendSeq(names, maps.Keys(relations))
	names = slices.AppendSeq(names, maps.Keys(spaces))
	names = slices.AppendSeq(names, maps.Keys(faces))
	names = slices.AppendSeq(names, maps.Keys(switches))
	slices.Sort(names)
	slices.Reverse(names) // A hint names the first of two macros that differ only in case, so put lower case first.
	return names
})
