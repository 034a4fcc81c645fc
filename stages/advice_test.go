package stages

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
)

const advisedSpec = `%YAML 1.2
---
stages:
  g: {kind: grid, points: 42}
  e: {kind: equilibrate, needs: g, T: 0.3, population: 100, matrix: {H: [0.2, 0.3]}}
  l: {kind: lyapunov, needs: e}
  r: {kind: root, needs: l, error: 0.01}
`

func TestAdviceKnowsTheLimitsOfASpec(t *testing.T) {
	for parameter, limit := range map[string]int{"r.max_replicas": mostReplicas, "e.population": mostMembers} {
		_, err := newWorkspace(t).plan(advisedSpec, fmt.Sprint(parameter, "=", limit+1))
		if !strings.Contains(strings.ReplaceAll(fmt.Sprint(err), "1e+08", "100000000"), fmt.Sprint("at most ", limit, ",")) {
			t.Errorf("%s beyond %d gives %v", parameter, limit, err)
		}
	}
	p := &rootParams{MaxReplicas: 100}
	if within, beyond := p.adviceToGrow("max_replicas", 100), p.adviceToGrow("max_replicas", 110); !strings.Contains(within, "about 10000") || strings.Contains(beyond, "11000") {
		t.Errorf("the advice is %q and %q", within, beyond)
	}
}

func TestALowestTemperatureThatIsNamedIsAllowed(t *testing.T) {
	w := newWorkspace(t)
	for _, set := range [][]string{
		{"e.T=1e-4", "e.sum=dense", "e.Z=3"}, {"e.T=1e-4", "e.sum=dense", "e.Z=4"}, {"e.T=1e-4", "e.sum=dense", "e.Z=7"},
		{"e.T=1e-9", "e.matrix={H: 1.234}"},
	} {
		set = append([]string{"r.error=0"}, set...)
		_, err := w.plan(advisedSpec, set...)
		named := regexp.MustCompile(`below (\S+) `).FindStringSubmatch(fmt.Sprint(err))
		if named == nil {
			t.Fatalf("%v gives %v", set, err)
		}
		if _, err := w.plan(advisedSpec, append(set, "e.T="+named[1])...); err != nil {
			t.Errorf("%v: the named temperature gives %v", set, err)
		}
	}
}

func TestAdviceLeadsToNoRefusedModel(t *testing.T) {
	for _, c := range []struct {
		set     []string
		advice  string
		allowed bool
	}{
		{[]string{"e.T=1e-9"}, "T: 0", true},
		{[]string{"e.T=1e-9", "g.spin=ising", "g.points=2"}, "T: 0", false},
		{[]string{"e.T=1e-4", "e.sum=dense"}, "sum: pruned", true},
		{[]string{"e.T=1e-9", "e.sum=dense"}, "sum: pruned", false},
		{[]string{"e.T=30", "e.sum=dense", "e.coupling=gaussian"}, "sum: pruned", false},
	} {
		if _, err := newWorkspace(t).plan(advisedSpec, c.set...); err == nil || strings.Contains(err.Error(), c.advice) != c.allowed {
			t.Errorf("%v gives %v", c.set, err)
		}
	}
}
