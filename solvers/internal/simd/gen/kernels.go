package main

import (
	"fmt"
	"go/constant"
	"go/format"
	"go/types"
	"maps"
	"slices"
	"strings"

	"github.com/mmcloughlin/avo/gotypes"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// kernels has the Go side of the generated code: the types of package simd, and the functions written so far.
type kernels struct {
	pkg *types.Package
	// current is the signature of the kernel that is being written.
	current *gotypes.Signature
	// stubs has the Go declarations of the kernels. sets has the name of the function for each machine and each field
	// of Set.
	stubs []string
	sets  map[string]map[string]string
}

// kernel starts the function for a field of Set, with that field's signature. A name that ends in a digit stands for
// one entry of a field that is an array.
func (v vectors) kernel(name string) {
	field := strings.TrimRight(name, "0123456789")
	t := v.field("Set", field).Type()
	if array, is := t.(*types.Array); is {
		t = array.Elem()
	}
	signature := types.TypeString(t, types.RelativeTo(v.pkg))
	function := strings.ToLower(name[:1]) + name[1:] + v.target().name
	v.current = gotypes.NewSignature(v.pkg, t.(*types.Signature))
	v.stubs = append(v.stubs, "func "+function+strings.TrimPrefix(signature, "func"))
	v.enter(v.target().name, field, function)
	v.begin(function, signature, v.current.Bytes())
}

// enter records that a function implements a field of a machine's Set. Several calls for one field fill an array.
func (k *kernels) enter(set, field, function string) {
	if k.sets[set] == nil {
		k.sets[set] = map[string]string{}
	}
	k.sets[set][field] = strings.TrimPrefix(k.sets[set][field]+", "+function, ", ")
}

var sizes = types.SizesFor("gc", "amd64") // They are the same on arm64.

func (k *kernels) fields(structure string) []*types.Var {
	return slices.Collect(k.pkg.Scope().Lookup(structure).Type().Underlying().(*types.Struct).Fields())
}

func (k *kernels) field(structure, name string) *types.Var {
	fields := k.fields(structure)
	return fields[slices.IndexFunc(fields, func(f *types.Var) bool { return f.Name() == name })]
}

// sizeOf returns the size in bytes of a type of package simd.
func (k *kernels) sizeOf(name string) int {
	return int(sizes.Sizeof(k.pkg.Scope().Lookup(name).Type()))
}

// member returns the address of a field, such as Ball.Slope, of the struct at p.
func (k *kernels) member(p Register, name string) Mem {
	structure, field, _ := strings.Cut(name, ".")
	fields := k.fields(structure)
	offset := sizes.Offsetsof(fields)[slices.Index(fields, k.field(structure, field))]
	return Mem{Base: p, Disp: int(offset)}
}

// value returns the value of a constant of package simd.
func (k *kernels) value(name string) float64 {
	x, _ := constant.Float64Val(constant.ToFloat(k.pkg.Scope().Lookup(name).(*types.Const).Val()))
	return x
}

func resolved(c gotypes.Component) Mem { return must(c.Resolve()).Addr }

func (k *kernels) parameter(name string) gotypes.Component { return k.current.Params().Lookup(name) }
func (k *kernels) result() Mem                             { return resolved(k.current.Results().At(0)) }

// These methods load a parameter of the kernel. base and length load the parts of a slice. word loads an integer or a
// pointer, and pointer returns the memory that a pointer points to. scalar loads a number into every lane.
func (v vectors) base(name string) Register   { return v.loadInt(resolved(v.parameter(name).Base()), 8) }
func (v vectors) length(name string) Register { return v.loadInt(resolved(v.parameter(name).Len()), 8) }
func (v vectors) word(name string) Register   { return v.loadInt(resolved(v.parameter(name)), 8) }
func (v vectors) pointer(name string) Mem     { return Mem{Base: v.word(name)} }
func (v vectors) scalar(name string) Register { return v.spread(resolved(v.parameter(name))) }

// source returns the Go file that declares the kernels, and that puts them in the Set of each machine.
func (k *kernels) source(machines ...machine) []byte {
	var b strings.Builder
	b.WriteString(heading + "\npackage simd\n")
	for _, m := range machines {
		name := m.target().name
		fmt.Fprintf(&b, "\nvar %s = Set{\nName: %[1]q,\nBlock: %d,\n", strings.ToLower(name), m.target().bytes/4)
		for _, field := range slices.Sorted(maps.Keys(k.sets[name])) {
			functions := k.sets[name][field]
			if strings.Contains(functions, ",") {
				array := types.TypeString(k.field("Set", field).Type(), types.RelativeTo(k.pkg))
				functions = array + "{" + functions + "}"
			}
			fmt.Fprintf(&b, "%s: %s,\n", field, functions)
		}
		b.WriteString("}\n")
	}
	for _, stub := range k.stubs {
		b.WriteString("\n//go:noescape\n" + stub + "\n")
	}
	return must(format.Source([]byte(b.String())))
}
