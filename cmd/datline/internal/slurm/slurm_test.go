package slurm

import (
	"errors"
	"fmt"
	"os/exec"
	"strings"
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
	packs := Config{Pack: 2 * time.Minute, CPUs: 1}.packs(requests, 0)
	for sortByLimits(packs); len(packs) > 0; {
		array := firstArray(packs, 2)
		packs = packs[len(array):]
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
	if p := (Config{Time: 90 * time.Second, Memory: 1 << 20, CPUs: 1}).packs(requests, 0)[0]; p.limits != (limits{2, 1}) {
		t.Errorf("given limits became %+v", p.limits)
	}
}

func TestMemoryIsReadAsSlurmDoes(t *testing.T) {
	for text, want := range map[string]int64{"4000": 4000 << 20, "4G": 4 << 30, "4gb": 4 << 30, "512MiB": 512 << 20, "4000000000": 4e9} {
		if got, err := ParseMemory(text); got != want || err != nil {
			t.Errorf("%s is %d (%v)", text, got, err)
		}
	}
}

func TestOptionsAreFoundInEveryForm(t *testing.T) {
	t.Setenv("SBATCH_CLUSTERS", "")
	t.Setenv("SLURM_CLUSTERS", "")
	for words, want := range map[string]string{
		"--clusters=a,b": "a,b", "--cluster a": "a", "-Ma": "a", "-M b -M a": "a", "--cluster-constraint=x": "", "--mem=1": "",
	} {
		if got := (Config{Options: strings.Fields(words)}).clusters(); got != want {
			t.Errorf("%s names %q", words, got)
		}
	}
	for words, refused := range map[string]bool{"--wait": true, "--wait-all-nodes=1": false, "-a 1-3": true, "--account=a": false, "--mem-per-cpu=1G": true, "--mem-bind=local": false} {
		if err := (Config{Options: strings.Fields(words), Memory: 1}).Check(); (err != nil) != refused {
			t.Errorf("%s: %v", words, err)
		}
	}
}

func TestOnlyHopelessReasonsEndAWait(t *testing.T) {
	for _, reason := range []string{"JobHeldAdmin", "launch failed requeued held", "QOSMaxWallDurationPerJobLimit", "AssocMaxCpuPerJobLimit", "QOSMaxMemoryPerJob", "QOSMinNode", "PartitionNodeLimit"} {
		if (job{reason: reason}).advice() == "" {
			t.Errorf("%s is waited for", reason)
		}
	}
	for _, reason := range []string{"Priority", "Resources", "None", "QOSUsageThreshold", "ReqNodeNotAvail, UnavailableNodes:holden1", "QOSMaxJobsPerUserLimit", "QOSMaxCpuPerUserLimit", "AssocGrpCpuLimit", "JobArrayTaskLimit", "ReqNodeNotAvail, Reserved for maintenance", "BeginTime", "PartitionDown"} {
		if (job{reason: reason}).advice() != "" {
			t.Errorf("%s ends the wait", reason)
		}
	}
}

func TestAHoldIsKnownByItsStateOrItsPriority(t *testing.T) {
	for fields, held := range map[string]bool{
		"RESV_DEL_HOLD 1|Reservation course was deleted": true, "PENDING 0|a site's own words": true,
		"PENDING 1|a site's own words": false, "REQUEUED 1|BeginTime": false,
	} {
		j := parseListing(mark + "7_0|7|0|" + fields + "|/a/job.sh")[slot{batch: "a"}]
		if !j.pending() || (j.advice() != "") != held {
			t.Errorf("%s is %+v", fields, j)
		}
	}
}

func TestOneTimeoutDoesNotEndALongWaitForAQuota(t *testing.T) {
	c := &Cluster{refused: time.Now().Add(-2 * patience)}
	timeout := errors.New("Socket timed out on send/recv operation")
	if !c.worthWaiting(errors.New("QOSGrpSubmitJobsLimit")) || !c.worthWaiting(timeout) {
		t.Error("it gave up")
	}
	c.answered = c.refused
	if c.worthWaiting(timeout) {
		t.Error("it waits for ever")
	}
}
