package machine

import (
	"io"
	"os"
)

func processorName() string {
	f, err := os.Open("/proc/cpuinfo")
	if err != nil {
		return ""
	}
	defer f.Close()
	// Read only the start of the file, which describes the first core. Reading about all the cores of a large machine
	// is slow.
	const firstCore = 2048
	text, _ := io.ReadAll(io.LimitReader(f, firstCore))
	return nameIn(string(text))
}
