package slurm

import (
	"fmt"
	"os/exec"
	"testing"
	"time"

	"github.com/datline/datline/internal/shell"
	"github.com/datline/datline/pipeline"
)

func TestQuotedTextStaysOneWord(t *testing.T) {
	for _, text := range []string{"", "a b", `it's "so"`, "$(echo x) `echo y` ; * \\ \n#"} {
		if out, err := exec.Command("sh", "-c", "printf '<%s>' "+shell.Quote(text)).Output(); err != nil || string(out) != "<"+text+">" {
			t.Errorf("%q came through as %q (%v)", text, out, err)
		}
	}
}

func TestShortTasksShareJobsAndLimitsCoverTheEstimates(t *testing.T) {
	var requests []*request
	for _, seconds := range []float64{50, 3600, 50, 50, 3500, 3400, 10} {
		requests = append(requests, &request{Work: pipeline.Work{Cost: pipeline.Cost{Seconds: seconds, Memory: 1 << 30}}})
	}
	var shape [][]int
	for _, array := range arrays(Config{Pack: 2 * time.Minute, CPUs: 1}.packs(requests), 2) {
		var sizes []int
		for _, p := range array {
			if sizes = append(sizes, len(p.requests)); float64(p.minutes*60) < 3*p.seconds || float64(p.minutes*60) > 5*p.seconds+420 || p.megabytes < 1200 || p.megabytes > 2000 {
				t.Errorf("a job of %v s and 1 GiB asks for %+v", p.seconds, p.limits)
			}
		}
		shape = append(shape, sizes)
	}
	if fmt.Sprint(shape) != "[[1] [1 1] [2] [2]]" {
		t.Errorf("the arrays' jobs have %v tasks", shape)
	}
	if p := (Config{Time: 90 * time.Second, Memory: 1 << 20, CPUs: 1}).packs(requests)[0]; p.limits != (limits{2, 1}) {
		t.Errorf("given limits became %+v", p.limits)
	}
}
