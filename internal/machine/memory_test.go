package machine

import (
	"fmt"
	"math"
	"runtime/debug"
	"testing"
	"testing/fstest"
)

func TestEveryGroupAboveHasASay(t *testing.T) {
	root := fstest.MapFS{}
	for name, text := range map[string]string{
		"proc/self/cgroup":                                   "0::/user/job\n4:cpu,memory:/old\n5:cpu:/other\n",
		"sys/fs/cgroup/user/job/memory.max":                  "max\n",
		"sys/fs/cgroup/user/job/memory.high":                 "100\n",
		"sys/fs/cgroup/user/memory.max":                      "200\n",
		"sys/fs/cgroup/cpu,memory/old/memory.limit_in_bytes": "300\n",
		"sys/fs/cgroup/cpu/other/memory.max":                 "1\n",
	} {
		root[name] = &fstest.MapFile{Data: []byte(text)}
	}
	if got := fmt.Sprint(groupLimits(root)); got != "[100 200 300]" {
		t.Errorf("the limits are %s", got)
	}
}

func TestTheHeapMakesRoomForPopulations(t *testing.T) {
	t.Setenv("GOMEMLIMIT", "")
	defer debug.SetMemoryLimit(math.MaxInt64)
	LimitHeap(1 << 30)
	alone := debug.SetMemoryLimit(-1)
	Outside(600 << 20)
	beside := debug.SetMemoryLimit(-1)
	Outside(-600 << 20)
	if alone > 1<<30 || alone < 800<<20 || beside != alone-600<<20 || debug.SetMemoryLimit(-1) != alone {
		t.Errorf("the limit went from %d to %d", alone, beside)
	}
}
