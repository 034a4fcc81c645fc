package main

import (
	"math"

	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// This file has the kernels of the dense sum in single precision.

// group emits code that works on the kernel's parameter group, a *Group.
type group struct {
	vectors
	at Register
}

// newGroup starts a kernel that takes a Group. If the kernel is one of a pair, its name ends in a digit.
func newGroup(v vectors, name string) group {
	v.kernel(name)
	return group{vectors: v, at: v.word("group")}
}

func ofPair(name string, linear bool) string {
	if linear {
		return name + "1"
	}
	return name + "0"
}

func (g group) part(name string) Mem { return g.member(g.at, "Group."+name) }

// ends returns the addresses of the start and the end of a slice. slice is the address of its header, and size is the
// size of an entry.
func (v vectors) ends(slice Mem, size int) (start, end Register) {
	start = v.loadInt(slice, 8)
	return start, v.place(Mem{Base: start, Index: v.times(v.loadInt(slice.Offset(8), 8), size), Scale: 1})
}

// eachMember emits the loop over the members, and ends the kernel. The body gets the address of the member, and the
// offset in bytes of the member's function in a block.
func (g group) eachMember(body func(member, function Register)) {
	member, end := g.ends(g.part("Members"), g.sizeOf("Member"))
	function := g.integer(0)
	g.until(member, end, g.sizeOf("Member"), func() {
		body(member, function)
		g.advance(function, logical)
	})
	g.end()
}

// tilePlace says where a tile of points lies: in the spins, in a row, and in each block that was asked for.
type tilePlace struct {
	spins Mem
	// offset is in bytes from the start of a row.
	offset Register
	blocks []Mem
}

// spin returns the address of one part of the tile's spins. The rows 0 to 2 are their components, and the row 3 is the
// mask of the real points.
func (t tilePlace) spin(row, part int) Mem { return t.spins.Offset(row*logical + part) }

// in returns the address of one part of the tile in a row.
func (t tilePlace) in(row Register, part int) Mem {
	return Mem{Base: row, Index: t.offset, Scale: 1, Disp: part}
}

// eachTile emits the loop over the tiles of one function. blocks names the fields of Group whose addresses the body
// needs.
func (g group) eachTile(function Register, blocks []string, body func(t tilePlace)) {
	spins, end := g.ends(g.part("Spins"), 4)
	t := tilePlace{spins: Mem{Base: spins}, offset: g.integer(0)}
	for _, name := range blocks {
		block := g.loadInt(g.part(name), 8)
		g.advanceBy(block, function)
		t.blocks = append(t.blocks, Mem{Base: block})
	}
	g.until(spins, end, int(g.value("spinRows"))*logical, func() {
		body(t)
		g.advance(t.offset, logical)
		for _, block := range t.blocks {
			g.advance(block.Base, 4*int(g.value("BlockStride")))
		}
	})
}

// addRows adds a tile of each row in a list to the sums.
func (g group) addRows(sums []Register, list Mem, t tilePlace) {
	entry, end := g.ends(list, 8)
	g.until(entry, end, 8, func() {
		row := g.loadInt(Mem{Base: entry}, 8)
		for k, part := range g.parts() {
			g.into(sums[k], plus, t.in(row, part))
		}
	})
}

// fold emits the function fold of package simd, and returns the sum in every lane.
func (v vectors) fold(parts []Register) Register {
	for half := len(parts) / 2; half > 0; half /= 2 {
		for k := range half {
			v.into(parts[k], plus, parts[k+half])
		}
	}
	return v.total(parts[0])
}

func marginals(v vectors, linear bool) {
	g := newGroup(v, ofPair("Marginals", linear))
	weight := power(v, v.place(g.part("Heat")), v.value("weightHeadroom"), fineSeries)
	lowest := v.float(math.Inf(-1))
	seed := v.float(v.value("seed"))
	g.eachMember(func(m, function Register) {
		var field [3]Register
		for axis := range field {
			field[axis] = v.spread(v.member(m, "Member.Field").Offset(4 * axis))
		}
		top := v.load(lowest)
		g.eachTile(function, []string{"Weights"}, func(t tilePlace) {
			h := v.perPart(func(_, part int) Register {
				sum := v.mul(field[0], t.spin(0, part))
				v.fma(field[1], t.spin(1, part), sum)
				v.fma(field[2], t.spin(2, part), sum)
				return sum
			})
			g.addRows(h, v.member(m, "Member.Messages"), t)
			v.storeParts(h, t.blocks[0])
			for _, x := range h {
				v.into(top, maximum, x)
			}
		})
		top = v.largest(v.size, top)
		g.eachTile(function, []string{"Weights", "Slopes"}, func(t tilePlace) {
			var dh []Register
			if linear {
				dh = v.zeros()
				g.addRows(dh, v.member(m, "Member.Changes"), t)
			}
			for k, part := range v.parts() {
				w := weight(v.sub(t.blocks[0].Offset(part), top))
				v.store(w, t.blocks[0].Offset(part))
				if linear {
					v.store(v.horner(v.size, w, dh[k], seed), t.blocks[1].Offset(part))
				}
			}
		})
	})
}

func centres(v vectors) {
	g := newGroup(v, "Centres")
	g.eachMember(func(m, function Register) {
		sums := [][]Register{v.zeros(), v.zeros(), v.zeros(), v.zeros()}
		g.eachTile(function, []string{"Weights"}, func(t tilePlace) {
			for k, part := range v.parts() {
				w := v.mul(t.blocks[0].Offset(part), t.spin(3, part))
				for row := range sums {
					v.fma(w, t.spin(row, part), sums[row][k])
				}
			}
		})
		for row := range sums {
			v.storeFirst(v.fold(sums[row]), v.member(m, "Member.Moments").Offset(4*row), v.size)
		}
	})
}

// cross goes through a block's functions in passes, and keeps the sums of a pass in registers. Loads would limit its
// speed, unless each entry of a function is multiplied by several vectors of the matrix. So AVX-512 takes up to three
// panels at a time.
func cross(v vectors) {
	v.kernel("Cross")
	out := v.base("out")
	matrix := v.base("matrix")
	matrixEnd := v.place(v.at(matrix, v.length("matrix")))
	panelBytes := v.times(v.length("columns"), logical)
	tileBytes := 4 * int(v.value("BlockStride"))
	mostPanels, passes := 3, []int{8, 8}
	if len(v.parts()) > 1 {
		mostPanels, passes = 1, []int{6, 5, 5}
	}
	for panels := mostPanels; panels > 0; panels-- {
		// reach is the start of the last panel of a step.
		reach := v.copyOf(matrix)
		for range panels - 1 {
			v.advanceBy(reach, panelBytes)
		}
		v.until(reach, matrixEnd, 0, func() {
			first := 0
			for _, functions := range passes {
				for n, sums := range crossPass(v, matrix, panelBytes, panels, first, functions) {
					for k, sum := range sums {
						tile, part := k/len(v.parts()), v.parts()[k%len(v.parts())]
						v.store(sum, Mem{Base: out, Disp: tile*tileBytes + (first+n)*logical + part})
					}
				}
				first += functions
			}
			step := v.times(panelBytes, panels)
			v.advanceBy(matrix, step)
			v.advanceBy(reach, step)
			v.advance(out, panels*tileBytes)
		})
	}
	v.end()
}

// crossPass emits one pass of cross. It multiplies the given number of functions, starting at the function first, by
// the given number of panels. It returns the sums of each function.
func crossPass(v vectors, matrix, panelBytes Register, panels, first, functions int) [][]Register {
	weights := v.copyOf(matrix)
	var places []Mem
	for panel := range panels {
		start := Mem{Base: weights}
		if panel > 0 {
			start = start.Idx(panelBytes, uint8(panel))
		}
		for _, part := range v.parts() {
			places = append(places, start.Offset(part))
		}
	}
	seed := v.float(v.value("seed"))
	sums := make([][]Register, functions)
	for n := range sums {
		for range places {
			sums[n] = append(sums[n], v.load(seed))
		}
	}
	in := v.base("in")
	column := v.base("columns")
	end := v.place(v.at(column, v.length("columns")))
	// step takes that many columns, whose points lie side by side in the block.
	step := func(count int) {
		point := v.place(v.at(in, v.loadInt(Mem{Base: column}, 4)))
		for i := range count {
			var entries []Register
			for _, at := range places {
				entries = append(entries, v.load(at.Offset(i*logical)))
			}
			for n := range sums {
				x := v.spread(Mem{Base: point, Disp: (first+n)*logical + 4*i})
				for k, entry := range entries {
					v.fma(entry, x, sums[n][k])
				}
			}
		}
		v.advance(weights, count*logical)
	}
	// With two registers to a tile, the loop's own instructions would slow the product, so it is unrolled.
	if len(v.parts()) == 2 {
		const unrolled = 4
		lastStart := v.place(Mem{Base: end, Disp: -4 * (unrolled - 1)})
		v.until(column, lastStart, 4*unrolled, func() { step(unrolled) })
	}
	v.until(column, end, 4, func() { step(1) })
	return sums
}

func energies(v vectors, linear bool) {
	g := newGroup(v, ofPair("Energies", linear))
	log := logarithm(v, v.value("weightHeadroom")+v.value("BondHeadroom"))
	temperature := v.spread(v.member(v.place(g.part("Heat")), "Softness.T"))
	writeChange := func(_, _ Register) {}
	if linear {
		writeChange = changeWriter(g)
	}
	g.eachMember(func(m, function Register) {
		message := v.loadInt(v.member(m, "Member.Message"), 8)
		g.eachTile(function, []string{"Sums"}, func(t tilePlace) {
			for _, part := range v.parts() {
				v.store(v.mul(log(v.load(t.blocks[0].Offset(part))), temperature), t.in(message, part))
			}
		})
		writeChange(m, function)
	})
}

// changeWriter loads the constants of Group.writeChange, and returns a function that emits it.
func changeWriter(g group) func(m, function Register) {
	v := g.vectors
	share := v.spread(g.part("Share"))
	magnitude := v.int32s(1<<31 - 1)
	least := v.float(v.value("leastChange"))
	return func(m, function Register) {
		change := v.loadInt(v.member(m, "Member.Change"), 8)
		sums := v.zeros()
		g.eachTile(function, []string{"Sums", "Changes"}, func(t tilePlace) {
			for k, part := range v.parts() {
				a, b := v.load(t.blocks[0].Offset(part)), v.load(t.blocks[1].Offset(part))
				x := v.div(v.where(v.test(v.and(b, magnitude), atLeast, v.mul(a, least)), b), a)
				v.store(x, t.in(change, part))
				v.fma(x, t.spin(3, part), sums[k])
			}
		})
		mean := v.mul(v.fold(sums), share)
		squares := v.zeros()
		g.eachTile(function, nil, func(t tilePlace) {
			for k, part := range v.parts() {
				x := v.mul(v.sub(t.in(change, part), mean), t.spin(3, part))
				v.store(x, t.in(change, part))
				v.fma(x, x, squares[k])
			}
		})
		v.storeFirst(v.fold(squares), v.member(m, "Member.Squares"), v.size)
	}
}

func twoStates(v vectors) {
	v.kernel("TwoStates")
	heat := v.word("heat")
	weight := power(v, heat, 0, fineSeries)
	decay := func(x Register) Register { return weight(v.sub(v.zero(), x)) }
	abs := func(x Op) Register { return v.and(x, v.int32s(1<<31-1)) }
	signOf := func(x Op) Register { return v.and(x, v.int32s(1<<31)) }
	one := v.float(1)
	eachVector(v, []string{"fields", "changes", "couplings"}, func(at []Mem) {
		h, j := abs(at[0]), abs(at[2])
		hSign, jSign := signOf(at[0]), signOf(at[2])
		c := decay(h)
		v.store(v.xor(v.div(v.sub(one, c), v.add(c, one)), hSign), at[2])

		a, b := decay(v.add(h, j)), decay(abs(v.sub(h, j)))
		slope := v.load(one)
		v.fuse(v.size, slope, a, b, true)
		saturated := v.test(h, atLeast, j)
		v.overwrite(slope, v.sub(b, a), saturated)
		u := h
		v.overwrite(u, j, saturated)
		a, b = v.add(a, one), v.add(b, one)
		change := v.mul(v.div(slope, v.mul(a, b)), at[1])
		change = v.where(v.test(abs(change), atLeast, v.float(v.value("leastChange"))), change)
		v.store(v.xor(change, jSign), at[1])

		sign := v.xor(hSign, jSign)
		ratio := v.div(a, b)
		v.fma(logarithm(v, 0)(ratio), v.splat(v.member(heat, "Softness.T"), 4), u)
		v.store(v.xor(u, sign), at[0])
	})
}
