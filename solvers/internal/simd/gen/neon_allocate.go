package main

import (
	"fmt"
	"log"
	"slices"
	"strconv"
	"strings"

	. "github.com/mmcloughlin/avo/reg"
)

// line is one line of arm64 assembly, with virtual registers.
type line struct {
	// text is the line for the assembler. If word is not 0, word is the encoded instruction, and text is only its name.
	text      string
	word      uint32
	registers []Register
	// label is the label that the line defines, and jumpsTo is the label that it may jump to.
	label, jumpsTo string
}

func (l line) render(numbers map[ID]int) string {
	if l.word == 0 {
		for _, r := range l.registers {
			l.text = strings.Replace(l.text, "#", strconv.Itoa(numbers[r.ID()]), 1)
		}
		return l.text
	}
	var names []string
	for i, r := range l.registers {
		l.word |= uint32(numbers[r.ID()]) << []int{0, 5, 16}[i]
		names = append(names, fmt.Sprint("v", numbers[r.ID()]))
	}
	return fmt.Sprintf("\tWORD $0x%08x // %s %s", l.word, l.text, strings.Join(names, ", "))
}

// life is the range of lines from a register's first use to its last.
type life struct {
	register    Register
	first, last int
}

// lives returns the lives of all registers, in the order in which they begin.
func lives(lines []line) (all []*life) {
	known := map[ID]*life{}
	labelled := map[string]int{}
	for i, l := range lines {
		for _, r := range l.registers {
			if known[r.ID()] == nil {
				known[r.ID()] = &life{register: r, first: i}
				all = append(all, known[r.ID()])
			}
			known[r.ID()].last = i
		}
		labelled[l.label] = i
		// A register that is set before a loop and used in it is needed in the next round too. So it lives until the
		// jump at the end of the loop.
		if start, backwards := labelled[l.jumpsTo]; backwards && l.jumpsTo != "" {
			for _, each := range all {
				if each.first < start && each.last > start {
					each.last = i
				}
			}
		}
	}
	return all
}

// allocate gives each virtual register the lowest number that is free for all its life. This is the linear scan of
// Poletto and Sarkar (1999). An instruction may write to a register that it is the last to read.
func allocate(lines []line) map[ID]int {
	// R18 is reserved for the platform, and the registers from R27 on are reserved for Go.
	const platform, integers, vectors = 18, 27, 32
	busyUntil := map[Kind][]int{KindGP: make([]int, integers), KindVector: make([]int, vectors)}
	busyUntil[KindGP][platform] = len(lines)
	numbers := map[ID]int{}
	for _, l := range lives(lines) {
		busy := busyUntil[l.register.Kind()]
		free := slices.IndexFunc(busy, func(until int) bool { return until <= l.first })
		if free < 0 {
			log.Fatalf("NEON has no register left at %q", lines[l.first].text)
		}
		busy[free] = l.last
		numbers[l.register.ID()] = free
	}
	return numbers
}
