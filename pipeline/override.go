package pipeline

import (
	"fmt"
	"slices"
	"strings"

	"github.com/datline/datline/internal/suggest"
	"github.com/datline/datline/pipeline/internal/document"
)

// override is one parsed --set argument.
type override struct {
	// stage is empty for a variable or the seed.
	stage, key string
	value      *document.Node
}

func parseOverride(text string) (override, error) {
	origin := document.Pos{File: fmt.Sprintf("--set %.80s", text)}
	name, value, found := strings.Cut(text, "=")
	if !found || name == "" {
		return override{}, origin.Errorf("write NAME=VALUE for a variable, or STAGE.KEY=VALUE")
	}
	node, err := document.ParseArgument(origin.File, value)
	name = strings.TrimSpace(name)
	if stage, key, dotted := strings.Cut(name, "."); dotted {
		return override{stage: stage, key: key, value: node}, err
	}
	return override{key: name, value: node}, err
}

// setVariables applies the overrides of variables and of the seed. It returns the remaining overrides, which set keys
// of stages.
func (l *loader) setVariables(overrides []string) (perStage []override, err error) {
	for _, text := range overrides {
		o, err := parseOverride(text)
		switch {
		case err != nil:
			return nil, err
		case o.stage != "":
			perStage = append(perStage, o)
		case l.vars.Get(o.key) != nil:
			l.vars = l.vars.With(o.key, o.value)
		case strings.EqualFold(o.key, "seed"):
			l.seed = o.value
		default:
			hint := suggest.Hint(o.key, append(l.vars.Names(), "seed"))
			return nil, o.value.Errorf("the spec has no variable %q; %s (a stage's parameter is set as STAGE.KEY)",
				o.key, hint)
		}
	}
	return perStage, nil
}

// overridden returns the bodies of the stages, with the overrides applied.
func overridden(
	kinds *Registry,
	stages *document.Node,
	all []override,
	scope *document.Scope,
) ([]*document.Node, error) {
	bodies := slices.Clone(stages.Items)
	for _, o := range all {
		i := suggest.Match(o.stage, stages.Names())
		if i < 0 {
			return nil, o.value.Errorf("the spec has no stage %q; %s", o.stage, suggest.Hint(o.stage, stages.Names()))
		}
		value, err := scope.Expand(o.value)
		if err != nil {
			return nil, err
		}
		bodies[i] = setKey(kinds, bodies[i], o.key, value)
	}
	return bodies, nil
}

// setKey returns the body of a stage with one key overridden. The value goes into every block of the matrix if the
// parameter is already an axis, or if it is given several values.
func setKey(kinds *Registry, body *document.Node, key string, value *document.Node) *document.Node {
	k, err := kindOf(kinds, body)
	if err != nil {
		return body // The error comes again when the stage is read.
	}
	key, forced := strings.CutPrefix(key, "matrix.")
	blocks := []*document.Node{{Pos: value.Pos, Kind: document.Map}}
	if matrix := body.Get("matrix"); matrix != nil {
		blocks = slices.Clone(matrix.AsList())
	}
	names := specNames(k.fields)
	if free := k.freeField(); free != nil {
		entry, nested := strings.CutPrefix(key, free.name+".")
		entries := body.Get(free.name)
		if nested || entries != nil && entries.Get(entry) != nil {
			// An entry of the free map becomes an axis, even with one value. The axis overrides the map's own entry.
			key = entry
			forced = true
		}
	}
	i := suggest.Match(key, names)
	several := i >= 0 && k.field(names[i]).scalar() && value.IsCollection()
	isAxis := slices.ContainsFunc(blocks, func(b *document.Node) bool { return b.Get(key) != nil })
	if !forced && !several && !isAxis {
		return body.With(key, value)
	}
	for i, b := range blocks {
		if b.Kind == document.Map {
			blocks[i] = b.With(key, value)
		}
	}
	matrix := &document.Node{Pos: value.Pos, Kind: document.List, Items: blocks}
	return body.With(key, nil).With("matrix", matrix)
}
