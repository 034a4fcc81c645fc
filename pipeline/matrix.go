package pipeline

import (
	"math/big"
	"reflect"
	"slices"

	"github.com/datline/datline/pipeline/internal/document"
)

// MaxTasks is the largest number of tasks that a spec may have.
const MaxTasks = 1_000_000

// axis is the list of values that one parameter takes in a matrix. items makes each value on demand, so a huge range
// can be counted and refused without being written out.
type axis struct {
	field *field
	node  *document.Node
	count int
	auto  bool
	items func(i int) *document.Node
}

// block is a product of axes. A matrix is a union of blocks.
type block []axis

func (b block) size() float64 {
	size := 1.0
	for _, a := range b {
		size *= float64(a.count)
	}
	return size
}

func (b block) find(name string) *axis {
	if i := slices.IndexFunc(b, func(a axis) bool { return a.field.name == name }); i >= 0 {
		return &b[i]
	}
	return nil
}

func parseMatrix(k *kind, n *document.Node) ([]block, error) {
	if n == nil {
		return []block{nil}, nil // The product of no axes is one point.
	}
	if len(n.AsList()) == 0 {
		return nil, n.Errorf("the list is empty; give at least one map of axes")
	}
	var blocks []block
	for _, entry := range n.AsList() {
		b, err := parseBlock(k, entry)
		if err != nil {
			return nil, err
		}
		blocks = append(blocks, b)
	}
	return blocks, nil
}

// parseBlock reads one map of axes. It puts the axes in the order of the kind's parameters, whatever their order in the
// spec.
func parseBlock(k *kind, n *document.Node) (b block, err error) {
	free, n, err := k.freeAxes(n)
	if err != nil {
		return nil, err
	}
	given, err := n.Fields(specNames(k.fields)...)
	if err != nil {
		return nil, err
	}
	for i := range k.fields {
		f := &k.fields[i]
		if given[f.name] == nil {
			continue
		}
		a, err := parseAxis(k, f, given[f.name])
		if err == nil && a.auto && b.automatic() != nil {
			err = a.node.Errorf("only one axis can be automatic; list the values of the other")
		}
		if err != nil {
			return nil, within(f.name, err)
		}
		b = append(b, a)
	}
	return append(b, free...), nil
}

// automatic returns the axis that a pilot places, or nil.
func (b block) automatic() *axis {
	if i := slices.IndexFunc(b, func(a axis) bool { return a.auto }); i >= 0 {
		return &b[i]
	}
	return nil
}

func parseAxis(k *kind, f *field, n *document.Node) (axis, error) {
	a := axis{field: f, node: n}
	numeric := f.typ.Kind() == reflect.Int || f.typ.Kind() == reflect.Float64 || f.entry
	switch {
	case f.repeat:
		return a, n.Errorf("this already makes an axis; give it as a plain number, outside matrix")
	case n.Kind == document.Map && numeric:
		given, err := n.Fields("from", "to", "step", "auto")
		if err != nil {
			return a, err
		}
		if given["auto"] == nil {
			return a, a.parseRange(given)
		}
		if !slices.Contains(k.autoOver, f.name) || len(given) > 1 {
			return a, n.Errorf(
				"{auto: N} stands alone, and works only for the parameters that `datline kinds` marks as automatic",
			)
		}
		a.auto = true
		a.count, err = given["auto"].Int()
		if err == nil && (a.count < 2 || a.count > 50) {
			err = given["auto"].Errorf("auto places from 2 to 50 values, not %d", a.count)
		}
		return a, err
	case n.Kind == document.List && len(n.Items) == 0:
		return a, n.Errorf("the list is empty; give at least one value")
	case f.typ.Kind() == reflect.Float64:
		if err := n.CheckCommas(); err != nil {
			return a, err
		}
	}
	items := n.AsList()
	takesIntegers := f.typ.Kind() == reflect.Slice && f.typ.Elem().Kind() == reflect.Int
	if takesIntegers && items[0].Kind != document.List {
		items = []*document.Node{n} // One value, which is itself a list.
	}
	a.count = len(items)
	a.items = func(i int) *document.Node { return items[i] }
	return a, nil
}

// parseRange reads an axis that is written {from, to, step}. It computes in exact decimals, so 0.1 to 0.3 by 0.1 gives
// the same numbers as typing 0.1, 0.2 and 0.3.
func (a *axis) parseRange(given map[string]*document.Node) error {
	var numbers [3]*big.Rat
	for i, name := range []string{"from", "to", "step"} {
		if given[name] == nil {
			return a.node.Errorf("the range lacks %q; write {from: 0.1, to: 0.3, step: 0.1}", name)
		}
		var err error
		numbers[i], err = given[name].Decimal()
		if err != nil {
			return err
		}
	}
	from := numbers[0]
	to := numbers[1]
	step := numbers[2]
	if step.Sign() == 0 {
		return given["step"].Errorf("the step is zero; give the distance between values")
	}
	steps := new(big.Rat).Quo(new(big.Rat).Sub(to, from), step)
	switch {
	case steps.Sign() < 0:
		return given["step"].Errorf("a step of %s never gets from %s to %s; change its sign, or swap the ends",
			given["step"].Text, given["from"].Text, given["to"].Text)
	case steps.Cmp(big.NewRat(MaxTasks, 1)) >= 0:
		return a.node.Errorf("the range has more values than the limit of %d tasks; take a larger step", MaxTasks)
	}
	a.count = int(new(big.Int).Quo(steps.Num(), steps.Denom()).Int64()) + 1
	a.items = func(i int) *document.Node {
		x := new(big.Rat).Mul(step, big.NewRat(int64(i), 1))
		x.Add(x, from)
		digits, _ := x.FloatPrec()
		return &document.Node{Pos: a.node.Pos, Kind: document.Scalar, Text: x.FloatString(min(digits, 40))}
	}
	return nil
}

// variant is one point of a matrix. It has a value for every parameter, except for one that a pilot places.
type variant struct {
	params reflect.Value // params is a *P. It must be copied before it is changed.
	block  block
	choice []int // choice has the index of the chosen value on each axis of the block.
}

// variants returns every point of the block. plain is a *P with the parameters that stand outside the matrix.
func (b block) variants(d decoder, plain reflect.Value) ([]variant, error) {
	all := []variant{{params: plain, block: b}}
	for _, a := range b {
		values, err := a.values(d)
		if err != nil {
			return nil, err
		}
		next := make([]variant, 0, len(all)*len(values))
		for _, v := range all {
			for i, value := range values {
				params := clone(v.params)
				a.field.set(params, value)
				next = append(next, variant{params: params, block: b, choice: append(slices.Clip(v.choice), i)})
			}
		}
		all = next
	}
	return all, nil
}

// values decodes the values of an axis. An automatic axis has a single zero here, which the pilot's values replace
// later.
func (a axis) values(d decoder) (values []reflect.Value, err error) {
	if a.auto {
		return []reflect.Value{reflect.Zero(a.field.typ)}, nil
	}
	for i := range a.count {
		v, err := d.parameter(a.field, a.items(i))
		if err != nil {
			return nil, err
		}
		values = append(values, v)
	}
	return values, nil
}

func clone(p reflect.Value) reflect.Value {
	c := reflect.New(p.Type().Elem())
	c.Elem().Set(p.Elem())
	return c
}

func (v variant) automatic() *axis { return v.block.automatic() }
