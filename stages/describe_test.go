package stages

import (
	"fmt"
	"strings"
	"testing"

	"github.com/datline/datline/internal/markup"
)

func TestDescriptionStatesEachModel(t *testing.T) {
	t.Parallel()
	const small = "population: 20, steps: 2"
	for name, c := range map[string]struct {
		stages        string
		says, leftOut []string
	}{
		"the paper's": {
			stages: `g: {kind: grid, matrix: {points: [12, 32]}}
  e: {kind: equilibrate, needs: g, T: 0.3, matrix: {H: [0, 0.2], Z: [3, 4]}, ` + small + `}
  l: {kind: lyapunov, needs: e, steps: 4}`,
			says: []string{
				"Spins: Heisenberg", "Np = 12 or 32 directions", "regular graph of degree Z = 3 or 4", "Jij = −J",
				"has the length H, and its own random direction", "the length √m", "with 20 messages [e]",
				"linearized cavity equations. It is 0 on the de Almeida–Thouless line", "arXiv:2406.16836",
			},
			leftOut: []string{"no field", "Natural", "Cloning", "max-sum", "Other data"},
		},
		"a biased Ising model": {
			stages: `g: {kind: grid, spin: ising}
  e: {kind: equilibrate, needs: g, units: natural, graph: poisson, Z: 2.5, coupling: plus_minus, p_ferro: 0.9, T: 1,
    H: 0.1, ` + small + `}
  l: {kind: lyapunov, needs: e, steps: 4, perturbation: uniform}`,
			says: []string{
				"Spins: Ising", "Erdős–Rényi graph with the mean degree Z = 2.5", "Here p = 0.9", "is +H or −H",
				"Natural units", "without a net magnetization",
			},
			leftOut: []string{"Heisenberg spins,", "a grid of", "paper’s units", "0 on the de Almeida"},
		},
		"XY spins in a uniform field": {
			stages: `g: {kind: grid, spin: xy, points: 16}
  e: {kind: equilibrate, needs: g, coupling: gaussian, field: uniform, T: 0.3, H: 0.5, ` + small + `}
  l: {kind: lyapunov, needs: e, steps: 4, method: chain}
  first: {kind: lyapunov, needs: e, steps: 4, method: chain, moment: 1}`,
			says: []string{"Spins: XY", "the mean 0 and the variance J2", "is uniform", "Gabay–Toulouse", "k = 1", "Cloning"},
		},
		"a given graph": {
			stages: `g: {kind: grid, spin: clock, points: 5}
  i: {kind: instance, edges: ring.txt, field: gaussian}
  p: {kind: propagate, needs: [i, g], T: 1, H: 0.5}`,
			says:    []string{"5 equally spaced states", "given graph of 3 spins", "not rescaled", "variance H2", "Belief"},
			leftOut: []string{"regular", "Population dynamics", "root mean square"},
		},
		"a clock on a graph without weights": {
			stages: `g: {kind: grid, spin: clock, points: 4}
  i: {kind: instance, edges: bare.txt}
  e: {kind: equilibrate, needs: g, Z: 4, coupling: plus_minus, field: uniform, T: 0.3, H: 0.5, ` + small + `}
  l: {kind: lyapunov, needs: e, steps: 4}
  z: {kind: zero_field, spin: ising, Z: 5}`,
			says:    []string{"Jij = −J [i]", "large [e]", "large [z]", "0 on the de Almeida"},
			leftOut: []string{"frustrate", "Gabay"},
		},
		"closed forms": {
			stages: `z: {kind: zero_field, spin: xy, coupling: gaussian, J_mean: 2, degrees: {3: 0.5, 4: 0.5}}
  f: {kind: fully_connected, spin: ising, field: uniform, T: 0.5}`,
			says: []string{"Here J0/σ = 2", "mean degree Z = 3.5", "no field: H = 0 [z]", "Z→∞ [f]", "de Almeida and"},
		},
		"only a table": {
			stages:  `d: {kind: table, path: ring.txt, names: [i, j, J]}`,
			says:    []string{"Other data"},
			leftOut: []string{"Spins", "Energy", "cite"},
		},
	} {
		w := newWorkspace(t)
		w.write("ring.txt", "a b 1\nb c -1\nc a 1\n")
		w.write("bare.txt", "a b\nb c\nc d\nd a\n")
		text := ""
		for _, topic := range DescribeModels(w.run("stages:\n  " + c.stages).AllResults()) {
			for _, s := range topic.Statements {
				if strings.Contains(markup.HTML(s.Text), "$") || strings.Contains(s.Text, "%") {
					t.Errorf("%s: %q is not set in full", name, s.Text)
				}
				text += fmt.Sprintf("%s: %s %v\n", topic.Name, strings.TrimSuffix(markup.PlainText(s.Text), "."), s.Stages)
			}
		}
		for _, words := range c.says {
			if !strings.Contains(text, words) {
				t.Errorf("%s: the description lacks %q:\n%s", name, words, text)
			}
		}
		for _, words := range c.leftOut {
			if strings.Contains(text, words) {
				t.Errorf("%s: the description has %q:\n%s", name, words, text)
			}
		}
	}
}
