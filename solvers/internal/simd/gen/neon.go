package main

import (
	"fmt"
	"math/bits"
	"strings"

	"github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// neon is the machine for arm64. This file has its integer instructions, loads and stores, which Go's assembler knows
// by name.
type neon struct {
	// text has the assembly of the finished functions, and data has their tables of constants.
	text, data strings.Builder
	tables     map[string]string
	// lines has the instructions of the function that is being written.
	lines []line
	// sums caches registers that hold base + index·scale. A load cannot take both an index and an offset, so that sum
	// needs a register.
	sums map[Mem]Register
}

func (*neon) target() target { return target{name: "NEON", bytes: 16, registers: 32} }

func (m *neon) begin(name, _ string, bytes int) {
	fmt.Fprintf(&m.text, "\nTEXT ·%s(SB), NOSPLIT, $0-%d\n", name, bytes)
	m.lines = nil
	m.sums = map[Mem]Register{}
}

func (m *neon) end() {
	m.write("RET")
	numbers := allocate(m.lines)
	for _, l := range m.lines {
		m.text.WriteString(l.render(numbers) + "\n")
	}
}

func (m *neon) assembly() []byte {
	return []byte(heading + "\n#include \"textflag.h\"\n" + m.text.String() + m.data.String())
}

// write adds an instruction. Each # in it stands for the number of the next register.
func (m *neon) write(text string, registers ...Register) {
	m.lines = append(m.lines, line{text: "\t" + text, registers: registers})
}

// change adds an instruction that sets an integer register, which must be the last of the registers. It forgets the
// cached sums that depend on that register.
func (m *neon) change(text string, registers ...Register) Register {
	m.write(text, registers...)
	dst := registers[len(registers)-1]
	for of := range m.sums {
		if of.Base == dst || of.Index == dst {
			delete(m.sums, of)
		}
	}
	return dst
}

// access adds an instruction that reads or writes memory. In its text, @ stands for the address. before and after are
// the registers that come before and after the address.
func (m *neon) access(text string, at Mem, before, after []Register) {
	if at.Symbol.Name != "" {
		m.write(strings.Replace(text, "@", at.Asm(), 1), append(before, after...)...)
		return
	}
	base := at.Base
	if at.Index != nil {
		sum := at.Offset(-at.Disp)
		if m.sums[sum] == nil {
			r := build.GP64()
			m.address(r, sum)
			m.sums[sum] = r
		}
		base = m.sums[sum]
	}
	text = strings.Replace(text, "@", fmt.Sprintf("%d(R#)", at.Disp), 1)
	m.write(text, append(append(before, base), after...)...)
}

func (m *neon) read(text string, from Mem, dst Register) Register {
	m.access(text, from, nil, []Register{dst})
	return dst
}

func (m *neon) put(text string, r Register, to Mem) { m.access(text, to, []Register{r}, nil) }

func (m *neon) setInt(dst Register, x int) { m.change(fmt.Sprintf("MOVD $%d, R#", x), dst) }

func (m *neon) loadInt(from Mem, bytes int) Register {
	return m.read(bySize(bytes, "MOVD", "MOVWU")+" @, R#", from, build.GP64())
}

func (m *neon) storeInt(r Register, to Mem, bytes int) {
	m.put(bySize(bytes, "MOVD", "MOVW")+" R#, @", r, to)
}

func bySize(size int, eight, four string) string {
	if size == 8 {
		return eight
	}
	return four
}

func (m *neon) address(dst Register, of Mem) {
	base := of.Base
	if of.Index != nil {
		base = m.change(fmt.Sprintf("ADD R#<<%d, R#, R#", bits.TrailingZeros8(of.Scale)), of.Index, base, dst)
	}
	if of.Index == nil || of.Disp != 0 {
		m.change(fmt.Sprintf("ADD $%d, R#, R#", of.Disp), base, dst)
	}
}

// times multiplies by adding a shifted copy of r for each set bit of the factor, which is small.
func (m *neon) times(r Register, factor int) Register {
	dst := m.change(fmt.Sprintf("LSL $%d, R#, R#", bits.TrailingZeros(uint(factor))), r, build.GP64())
	for rest := uint(factor & (factor - 1)); rest != 0; rest &= rest - 1 {
		m.change(fmt.Sprintf("ADD R#<<%d, R#, R#", bits.TrailingZeros(rest)), r, dst, dst)
	}
	return dst
}

func (m *neon) shiftInt(r Register, count int) {
	if count < 0 {
		m.change(fmt.Sprintf("LSR $%d, R#, R#", -count), r, r)
	} else {
		m.change(fmt.Sprintf("LSL $%d, R#, R#", count), r, r)
	}
}

func (m *neon) label(name string) {
	clear(m.sums)
	m.lines = append(m.lines, line{text: name + ":", label: name})
}

func (m *neon) jump(a, b Register, less bool, label string) {
	m.write("CMP R#, R#", b, a)
	branch := "BGE"
	if less {
		branch = "BLT"
	}
	m.lines = append(m.lines, line{text: "\t" + branch + " " + label, jumpsTo: label})
}

func (m *neon) prefetch(at Mem, first bool) {
	cache := "PLDL2KEEP"
	if first {
		cache = "PLDL1KEEP"
	}
	m.access("PRFM @, "+cache, at, nil, nil)
}

// table stores the words as constant data, once, and returns a register with their address.
func (m *neon) table(words []uint64) Register {
	name, known := m.tables[fmt.Sprint(words)]
	if !known {
		name = fmt.Sprintf("table%d<>", len(m.tables))
		m.tables[fmt.Sprint(words)] = name
		for i, word := range words {
			fmt.Fprintf(&m.data, "\nDATA %s+%d(SB)/8, $0x%016x", name, 8*i, word)
		}
		fmt.Fprintf(&m.data, "\nGLOBL %s(SB), RODATA|NOPTR, $%d\n", name, 8*len(words))
	}
	return m.change("MOVD $"+name+"(SB), R#", build.GP64())
}

func (*neon) vector() Register { return build.XMM() }

func (m *neon) constant(words ...uint64) Op {
	return m.load(Mem{Base: m.table([]uint64{words[0], words[len(words)-1]})})
}

func (m *neon) load(x Op) Register {
	if r, is := x.(Register); is {
		return m.fresh(move, 0, r, r)
	}
	return m.read("FMOVQ @, F#", x.(Mem), m.vector())
}

func (m *neon) store(r Register, to Mem) { m.put("FMOVQ F#, @", r, to) }

// stream is a plain store. These processors notice by themselves that whole lines are being written.
func (m *neon) stream(r Register, to Mem) { m.store(r, to) }

func (m *neon) storeFirst(r Register, to Mem, size int) {
	m.put(bySize(size, "FMOVD", "FMOVS")+" F#, @", r, to)
}

func (m *neon) broadcast(from Mem, size int) Register {
	lanes := bySize(size, "D2", "S4")
	r := m.vector()
	if from.Symbol.Name != "" {
		m.read(bySize(size, "FMOVD", "FMOVS")+" @, F#", from, r)
		m.write("VDUP V#."+lanes[:1]+"[0], V#."+lanes, r, r)
		return r
	}
	at := from.Base
	if from.Index != nil || from.Disp != 0 { // This load takes no offset at all.
		at = build.GP64()
		m.address(at, from)
	}
	m.write("VLD1R (R#), [V#."+lanes+"]", at, r)
	return r
}

func (m *neon) splat(from Mem, size int) Op { return m.broadcast(from, size) }
