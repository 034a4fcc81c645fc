package pipeline

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/datline/datline/internal/suggest"
	"github.com/datline/datline/pipeline/internal/document"
)

// definition is a stage as the spec states it.
type definition struct {
	name, about string
	pos         document.Pos
	kind        *kind
	given       map[string]*document.Node
	needNodes   []*document.Node
	needs       []*definition
	where       Where
	// expectedWords are the phrases under the key expect, in lower case. A warning that has one is expected.
	expectedWords []string
	decoder       decoder
	plain         reflect.Value // plain is a *P with the parameters that stand outside the matrix.
	blocks        []block
	// perInput is the number of tasks for each set of inputs. least is a lower bound on the stage's number of tasks.
	perInput, least float64
}

// stageKeys are the keys that any stage may have, beside the parameters of its kind.
var stageKeys = []string{"kind", "needs", "matrix", "where", "about", "expect"}

func (d *definition) wrap(err error) error { return within(fmt.Sprintf("stage %q", d.name), err) }

func kindOf(kinds *Registry, body *document.Node) (*kind, error) {
	if body.Kind != document.Map {
		return nil, body.Errorf("expected a map with a kind and its parameters, found %s", body.Describe())
	}
	n := body.Get("kind")
	if n == nil {
		for _, key := range body.Keys { // It may be there, misspelt.
			if hint := suggest.Hint(key.Text, []string{"kind"}); strings.HasPrefix(hint, "did") {
				return nil, key.Errorf("unknown key %q; %s", key.Text, hint)
			}
		}
		return nil, body.Errorf("kind is missing; choose from %s", strings.Join(kinds.Names(), ", "))
	}
	i := suggest.Match(n.Text, kinds.Names())
	if i < 0 {
		return nil, n.Errorf("unknown kind %s; %s", n.Describe(), suggest.Hint(n.Text, kinds.Names()))
	}
	return kinds.kinds[i], nil
}

func (d *definition) parse(kinds *Registry, body *document.Node) (err error) {
	d.kind, err = kindOf(kinds, body)
	if err != nil {
		return err
	}
	d.given, err = body.Fields(append(specNames(d.kind.fields), stageKeys...)...)
	if err != nil {
		return err
	}
	if n := d.given["needs"]; n != nil {
		d.needNodes = n.AsList()
	}
	for _, n := range d.needNodes {
		d.decoder.needs = append(d.decoder.needs, n.Text)
	}
	if n := d.given["about"]; n != nil {
		d.about, err = n.String()
		if err != nil {
			return within("about", err)
		}
	}
	if n := d.given["where"]; n != nil {
		d.where, err = parseWhere(n)
		if err != nil {
			return within("where", err)
		}
	}
	if err := d.parseExpected(); err != nil {
		return within("expect", err)
	}
	d.blocks, err = parseMatrix(d.kind, d.given["matrix"])
	if err != nil {
		return within("matrix", err)
	}
	for _, b := range d.blocks {
		d.perInput += b.size()
	}
	return d.parsePlain()
}

// parsePlain reads the parameters that stand outside the matrix.
func (d *definition) parsePlain() (err error) {
	d.plain = reflect.New(d.kind.typ)
	for i := range d.kind.fields {
		f := &d.kind.fields[i]
		value := f.preset
		n := d.given[f.name]
		// A required parameter may be left out here only if every block of the matrix has it.
		everywhere := !slices.ContainsFunc(d.blocks, func(b block) bool { return b.find(f.name) == nil })
		switch {
		case n == nil && f.required && !everywhere:
			return f.missing(d.pos)
		case n == nil:
		case everywhere:
			return n.Errorf("%s is given both here and under matrix; remove one", f.name)
		case f.scalar() && n.IsCollection() && !f.repeat:
			return n.Errorf("%s takes one value, and this is %s; to scan it, move it under matrix",
				f.name, n.Describe())
		default:
			value, err = d.decoder.parameter(f, n)
			if err != nil {
				return err
			}
		}
		d.plain.Elem().FieldByIndex(f.index).Set(value)
		if f.repeat {
			d.perInput *= float64(value.Int())
		}
	}
	return nil
}

func (d *definition) checkNeeds() error {
	needs := d.kind.Needs
	accepted := slices.Concat(needs.Kinds, needs.Beside)
	switch {
	case needs.Gather == None && len(d.needs) > 0:
		return d.needNodes[0].Errorf("a %s stage takes no input; remove needs", d.kind.Name)
	case needs.Gather == None && d.where != nil:
		return d.given["where"].Errorf("a %s stage has no input to filter; move where to the stage that needs it",
			d.kind.Name)
	case needs.Optional:
	case needs.Gather != None && len(d.needs) == 0 && len(needs.Kinds) > 0:
		return d.pos.Errorf("needs is missing; name a stage of kind %s", strings.Join(needs.Kinds, " or "))
	case needs.Gather != None && len(d.needs) == 0:
		return d.pos.Errorf("needs is missing; name the stage whose table it uses")
	}
	for i, need := range d.needs {
		n := d.needNodes[i]
		switch {
		case slices.Index(d.needs, need) < i:
			return n.Errorf("needs: %q is listed twice; remove one", need.name)
		case need.kind.Presentation:
			return n.Errorf("needs: %q is a %s, which is not an input; name the stage with its data",
				need.name, need.kind.Name)
		case len(accepted) > 0 && !slices.Contains(accepted, need.kind.Name):
			return n.Errorf("needs: %q is of kind %s; a %s stage takes %s",
				need.name, need.kind.Name, d.kind.Name, strings.Join(accepted, " or "))
		}
	}
	return nil
}

// countAtLeast returns a lower bound on the stage's number of tasks. It makes no tasks, so an absurd matrix is refused
// at once.
func (d *definition) countAtLeast() float64 {
	inputs := 0.0
	if d.kind.Needs.Gather == Each && d.where == nil {
		for _, need := range d.needs {
			inputs += need.least
		}
	}
	d.least = max(inputs, 1) * d.perInput
	return d.least
}

func (d *definition) tooMany(total float64) error {
	at := d.pos
	if n := d.given["matrix"]; n != nil {
		at = n.Pos
	}
	return at.Errorf("this makes %.3g tasks, and the limit is %d; shorten an axis, or split the spec", total, MaxTasks)
}

// place returns the position in the spec at which a variant's parameter was given. For a parameter that was not given,
// it returns the position of the stage.
func (d *definition) place(v variant, parameter string) document.Pos {
	for i, a := range v.block {
		if a.field.name != parameter {
			continue
		}
		if a.auto {
			return a.node.Pos
		}
		return a.items(v.choice[i]).Pos
	}
	if n := d.given[parameter]; n != nil {
		return n.Pos
	}
	return d.pos
}
