package slurm

import (
	"fmt"
	"slices"
	"testing"

	"github.com/datline/datline/artifacts"
)

func TestSurveyGroupsJobsByTheirStates(t *testing.T) {
	b := &batch{receipt: receipt{ID: "47"}}
	for i, state := range []string{"RUNNING", "RUNNING", "RUNNING", "PENDING", "", "RUNNING", "COMPLETED"} {
		j := job{id: fmt.Sprint("47_", i), state: state, reason: "None"}
		if state == "PENDING" {
			j.reason = "Priority"
		}
		b.elements = append(b.elements, &element{batch: b, index: i, job: j, keys: make([]artifacts.Key, 2), over: i == 6})
	}
	c := &Cluster{Config: Config{CPUs: 3}, batches: []*batch{b}}
	want := []Group{
		{ID: "47_[0-2,5]", State: "RUNNING", Jobs: 4, Tasks: 8},
		{ID: "47_3", State: "PENDING", Reason: "Priority", Jobs: 1, Tasks: 2},
	}
	if got := c.survey(); !slices.Equal(got.Groups, want) || got.Cores != 12 {
		t.Errorf("the survey is %+v", got)
	}
}
