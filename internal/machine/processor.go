package machine

import (
	"cmp"
	"runtime"
	"slices"
	"strings"
	"sync"
)

// Processor names the model of this machine's processor. Machines with the same name are about equally fast.
var Processor = sync.OnceValue(func() string { return cmp.Or(processorName(), runtime.GOARCH) })

// nameIn returns the name of the processor in the text of /proc/cpuinfo. A virtual machine may give a whole family of
// processors one name, so the numbers of the model are appended. Arm's processors have only such numbers.
func nameIn(cpuinfo string) string {
	var parts []string
	first, _, _ := strings.Cut(cpuinfo, "\n\n")
	for line := range strings.Lines(first) {
		key, value, _ := strings.Cut(line, ":")
		switch key, value = strings.TrimSpace(key), strings.TrimSpace(value); key {
		case "model name":
			parts = slices.Insert(parts, 0, value)
		case "cpu family", "model", "CPU implementer", "CPU part":
			parts = append(parts, key+" "+value)
		}
	}
	return strings.Join(parts, ", ")
}
