package main

import (
	"encoding/binary"
	"fmt"
	"math/bits"

	"github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// This file has NEON's arithmetic. Go's assembler lacks most of these instructions, so they are written as encoded
// words. The encodings are those of the Arm Architecture Reference Manual.

// opcode is the encoding of an instruction on whole registers. Where the size of a lane matters, the encoding is for
// lanes of 4 bytes.
type opcode struct {
	name string
	word uint32
}

// double is the bit of an opcode that selects lanes of 8 bytes.
const double = 1 << 22

var (
	neonOperations = []opcode{
		plus:           {"fadd", 0x4e20d400},
		minus:          {"fsub", 0x4ea0d400},
		product:        {"fmul", 0x6e20dc00},
		quotient:       {"fdiv", 0x6e20fc00},
		maximum:        {"fmax", 0x4e20f400},
		bitwiseAnd:     {"and", 0x4e201c00},
		bitwiseXor:     {"eor", 0x6e201c00},
		integerPlus:    {"add", 0x4ea08400},
		integerMinus:   {"sub", 0x6ea08400},
		integerProduct: {"mul", 0x4ea09c00},
	}
	neonRelations = []opcode{
		equal:        {"fcmeq", 0x4e20e400},
		atLeast:      {"fcmge", 0x6e20e400},
		above:        {"fcmgt", 0x6ea0e400},
		integerAbove: {"cmgt", 0x4ea03400},
	}
	move        = opcode{"orr", 0x4ea01c00}
	insertWhere = opcode{"bit", 0x6ea01c00}
	lookUp      = opcode{"tbl", 0x4e000000}
	pairMaximum = opcode{"fmaxp", 0x6e20f400}
	pairSum     = opcode{"faddp", 0x6e20d400}
	squareRoot  = opcode{"fsqrt", 0x6ea1f800}
	zipLow      = opcode{"zip1", 0x4e803800}
	zipHigh     = opcode{"zip2", 0x4e807800}
)

// encode adds an instruction with a destination and up to two sources.
func (m *neon) encode(op opcode, size int, registers ...Register) {
	if size == 8 {
		op.word |= double
	}
	m.lines = append(m.lines, line{text: op.name, word: op.word, registers: registers})
}

func (m *neon) fresh(op opcode, size int, sources ...Register) Register {
	dst := m.vector()
	m.encode(op, size, append([]Register{dst}, sources...)...)
	return dst
}

func (m *neon) zero() Register { return m.fresh(opcode{"movi #0", 0x6f00e400}, 0) }

func (m *neon) apply(op operation, size int, dst, a Register, b Op) {
	if op == bitwiseAnd || op == bitwiseXor {
		size = 0
	}
	m.encode(neonOperations[op], size, dst, a, inRegister(m, b))
}

// element is one float64 of a register. A multiplication can broadcast it without a separate instruction.
type element struct {
	of    Register
	index uint32
}

func (e element) Asm() string { return fmt.Sprintf("%s[%d]", e.of.Asm(), e.index) }

func (m *neon) factors(from Mem) []Op {
	pair := m.load(from)
	return []Op{element{of: pair, index: 0}, element{of: pair, index: 1}}
}

func (m *neon) fuse(size int, sum, a Register, b Op, subtract bool) {
	e, isElement := b.(element)
	switch {
	case isElement:
		m.encode(opcode{fmt.Sprintf("fmla [%d]", e.index), 0x4f801000 | e.index<<11}, size, sum, a, e.of)
	case subtract:
		m.encode(opcode{"fmls", 0x4ea0cc00}, size, sum, a, inRegister(m, b))
	default:
		m.encode(opcode{"fmla", 0x4e20cc00}, size, sum, a, inRegister(m, b))
	}
}

func (m *neon) horner(size int, p, x Register, c Op) Register {
	sum := m.load(c)
	m.fuse(size, sum, p, x, false)
	return sum
}

func (m *neon) shiftLanes(size int, x Register, count int) Register {
	if count < 0 {
		return m.fresh(opcode{fmt.Sprint("ushr #", -count), 0x6f000400 | uint32(16*size+count)<<16}, 0, x)
	}
	return m.fresh(opcode{fmt.Sprint("shl #", count), 0x4f005400 | uint32(8*size+count)<<16}, 0, x)
}

func (m *neon) shiftSigned(x Register, count int) Register {
	return m.fresh(opcode{fmt.Sprint("sshr #", count), 0x4f000400 | uint32(64-count)<<16}, 0, x)
}

func (m *neon) root(x Register) Register { return m.fresh(squareRoot, 8, x) }

func (m *neon) compare(size int, a Register, r relation, b Op) Register {
	if r == atMost {
		return m.fresh(neonRelations[atLeast], size, inRegister(m, b), a)
	}
	return m.fresh(neonRelations[r], size, a, inRegister(m, b))
}

func (m *neon) keep(_ int, x, mask Register) Register {
	return m.fresh(neonOperations[bitwiseAnd], 0, x, mask)
}

func (m *neon) overwrite(dst Register, x Op, mask Register) {
	m.encode(insertWhere, 0, dst, inRegister(m, x), mask)
}

// bits narrows each lane to 16 bits, and shifts one bit of each into place.
func (m *neon) bits(mask Register) Register {
	narrowed := m.fresh(opcode{"xtn", 0x0e612800}, 0, mask)
	r := m.change("FMOVD F#, R#", narrowed, build.GP64())
	m.change("AND $0x0001000100010001, R#, R#", r, r)
	m.change("ORR R#>>15, R#, R#", r, r, r)
	m.change("ORR R#>>30, R#, R#", r, r, r)
	return m.change("AND $15, R#, R#", r, r)
}

// compress uses a table with an entry for each of the 16 masks. The entry has the indices of the bytes in the selected
// lanes, and then the number of those lanes.
func (m *neon) compress(x, mask Register) (front, count Register) {
	var words []uint64
	for set := range uint(16) {
		order := make([]byte, 0, 16)
		for i := range byte(16) {
			if set>>(i/4)&1 == 1 {
				order = append(order, i)
			}
		}
		order = order[:16]
		words = append(words, binary.LittleEndian.Uint64(order), binary.LittleEndian.Uint64(order[8:]))
		words = append(words, uint64(bits.OnesCount(set)), 0)
	}
	set := m.bits(mask)
	entry := Mem{Base: m.table(words), Index: set, Scale: 32}
	return m.fresh(lookUp, 0, x, m.load(entry)), m.loadInt(entry.Offset(16), 8)
}

func (m *neon) largest(size int, x Register) Register {
	for lanes := 16 / size; lanes > 1; lanes /= 2 {
		x = m.fresh(pairMaximum, size, x, x)
	}
	return x
}

func (m *neon) total(x Register) Register {
	pairs := m.fresh(pairSum, 4, x, x)
	return m.fresh(pairSum, 4, pairs, pairs)
}

func (m *neon) zip(size int, a, b Register) (low, high Register) {
	return m.fresh(zipLow, size, a, b), m.fresh(zipHigh, size, a, b)
}

func (m *neon) transpose(rows []Register) []Register {
	low, high := m.zip(8, rows[0], rows[1])
	return []Register{low, high}
}

func (m *neon) gather(base, offsets Mem) []Register {
	var r [4]Register
	for lane := range r {
		r[lane] = m.load(base.Idx(m.loadInt(offsets.Offset(4*lane), 4), 1))
	}
	a, b := m.zip(4, r[0], r[1])
	c, d := m.zip(4, r[2], r[3])
	return append(m.transpose([]Register{a, c}), m.transpose([]Register{b, d})...)
}

func (m *neon) blend(dst Register, x Op, lanes uint8) {
	from := inRegister(m, x)
	for lane := range 4 {
		if lanes>>lane&1 == 1 {
			m.write(fmt.Sprintf("VMOV V#.S[%d], V#.S[%[1]d]", lane), from, dst)
		}
	}
}
