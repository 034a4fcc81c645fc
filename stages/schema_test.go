package stages

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"gopkg.in/yaml.v3"
)

// asJSON reads YAML as an editor does, which makes every key a text.
func asJSON(text string) any {
	var root yaml.Node
	must(0, yaml.Unmarshal([]byte(text), &root))
	var visit func(n *yaml.Node)
	visit = func(n *yaml.Node) {
		for i, child := range n.Content {
			key := n.Kind == yaml.MappingNode && i%2 == 0 && child.Value != "<<"
			if key || child.Kind == yaml.ScalarNode && bytes.ContainsRune([]byte(child.Value), '_') { // YAML 1.2 has no 10_000.
				child.Tag = "!!str"
			}
			visit(child)
		}
	}
	visit(&root)
	var value any
	must(0, root.Decode(&value))
	return must(jsonschema.UnmarshalJSON(bytes.NewReader(must(json.Marshal(value)))))
}

func TestSchemaAgreesWithTheReader(t *testing.T) {
	t.Parallel()
	compiler := jsonschema.NewCompiler()
	must(0, compiler.AddResource("spec.json", must(jsonschema.UnmarshalJSON(bytes.NewReader(must(Kinds().Schema()))))))
	schema := must(compiler.Compile("spec.json"))

	shipped := must(filepath.Glob("../specs/*.yaml"))
	texts := []string{goodSpec, everyKind, "Version: '1'\nSEED: 1_0\nTitle: 2026\nvars:\nStages: {a: {KIND: Zero_Field}}"}
	for _, path := range shipped {
		texts = append(texts, string(must(os.ReadFile(path))))
	}
	for _, text := range texts {
		if err := schema.Validate(asJSON(text)); err != nil || len(shipped) < 3 {
			t.Errorf("%.200s\nis refused: %v", text, err)
		}
	}

	const frame = `vars: {n: 12, axes: {T: [0.1]}}
stages:
  s: {kind: grid, points: 12}
  z: {kind: zero_field, matrix: {Z: [3, 4, 5]}}
  x: {%s}
`
	const simulation = "kind: equilibrate, needs: s, H: 1, "
	for stage, good := range map[string]bool{
		simulation + "T: 0.3, population: 10_000":                                                     true,
		simulation + "t: '0.3', Population: 1e4, FIELD: Gaussian":                                     true,
		simulation + "matrix: [{T: 0.1}, {t: [0.2, 0.3]}]":                                            true,
		simulation + "Matrix: {T: {FROM: 0.1, to: 0.3, step: 1e-1}}":                                  true,
		simulation + "matrix: '${axes}'":                                                              true,
		simulation + "matrix: {T: {auto: 3}}":                                                         true,
		simulation + "T: 0.3, degrees: {2: 0.5, 5: 0.5}":                                              true,
		"Kind: GRID, points: '${n}'":                                                                  true,
		"kind: grid, lattice: [1, 1]":                                                                 true,
		"kind: figure, needs: z, x: Z, y: T_g, layers: [{open: Yes, where: {Z: {Min: 4, not: [5]}}}]": true,
		"kind: command, run: [echo, 1], matrix: {order: [1, 2], params: {n: [a, b]}}":                 true,
		"kind: fit, needs: z, y: T_g, model: a*Z, start: {a: 1}":                                      true,

		simulation + "population: 100":                                   false,
		simulation + "matrix: [{T: 0.1}, {Z: 4}]":                        false,
		simulation + "T: -1":                                             false,
		simulation + "T: warm":                                           false,
		simulation + "T: [0.1, 0.2]":                                     false,
		simulation + "T: 0.3, population: 10.5":                          false,
		simulation + "T: 0.3, population: '10,000'":                      false,
		simulation + "T: 0.3, field: gauss":                              false,
		simulation + "T: 0.3, populaton: 100":                            false,
		simulation + "matrix: {T: {from: 0.1, to: 0.3}}":                 false,
		simulation + "T: 0.3, matrix: {rho: {auto: 3}}":                  false,
		"kind: equilibrate, T: 0.3, H: 1":                                false,
		"kind: table":                                                    false,
		"kind: grid":                                                     false,
		"kind: grid, points: 12, needs: z":                               false,
		"kind: gird, points: 12":                                         false,
		"points: 12":                                                     false,
		"kind: command":                                                  false,
		"kind: compare, needs: z, source: a":                             false,
		"kind: derive, needs: z":                                         true,
		"kind: fit, needs: z, y: T_g, model: a*Z":                        false,
		"kind: figure, needs: z, x: Z, y: T_g, layers: [{open: maybe}]":  false,
		"kind: figure, needs: z, x: Z, y: T_g, annotations: [{text: a}]": false,
		"kind: figure, needs: z, x: Z, y: T_g, where: {Z: {atleast: 4}}": false,
	} {
		text := fmt.Sprintf(frame, stage)
		_, byReader := newWorkspace(t).plan(text)
		if bySchema := schema.Validate(asJSON(text)); (byReader == nil) != good || (bySchema == nil) != good {
			t.Errorf("{%s}\nthe reader says: %v\nthe schema says: %v", stage, byReader, bySchema)
		}
	}
}
