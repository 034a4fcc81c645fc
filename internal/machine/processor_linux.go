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
	// The first core comes first. Reading about all the cores of a large machine is slow.
	const firstCore = 2048
	text, _ := io.ReadAll(io.LimitReader(f, firstCore))
	return nameIn(string(text))
}
