package slurm

import (
	"slices"
	"strings"
)

// This file says what Slurm's states and reasons mean for a job. The names come from squeue(1), and from the list of
// reasons in Slurm's source. If a job's state or reason is not listed here, the driver waits for the job.

// job is what squeue says about an element. The zero value stands for a job that squeue does not list.
type job struct {
	// id is what scancel and sacct take, as in 4711_3.
	id, state, reason string
	// noPriority says that the job's priority is 0. That is how Slurm holds a job, whatever reason it prints.
	noPriority bool
}

var (
	endStates = strings.Fields(
		"BOOT_FAIL CANCELLED COMPLETED DEADLINE FAILED NODE_FAIL OUT_OF_MEMORY PREEMPTED REVOKED TIMEOUT")
	waitingStates = strings.Fields("PENDING REQUEUED REQUEUE_FED")
	// A job in one of the heldStates waits until somebody releases it.
	heldStates = strings.Fields("REQUEUE_HOLD RESV_DEL_HOLD SPECIAL_EXIT")
)

func (j job) ended() bool { return j.state == "" || slices.Contains(endStates, j.state) }

func (j job) pending() bool {
	return slices.Contains(waitingStates, j.state) || slices.Contains(heldStates, j.state)
}

// timeReasons are the reasons that mean a time limit beyond what the partition, the QOS or the account allows.
var timeReasons = strings.Fields("PartitionTimeLimit QOSMaxWallDurationPerJobLimit AssocMaxWallDurationPerJobLimit")

// holdReasons are the reasons for a held job. They include descriptions that squeue prints in place of a reason.
var holdReasons = []string{
	"JobHeldAdmin", "JobHeldUser", "JobHoldMaxRequeue", "job requeued in held state", "launch failed requeued held",
}

// sizeReasons returns the reasons that mean a limit on what a single job may ask for. The limits on all jobs of a user
// or a group are not among them, since those clear as other jobs end.
func sizeReasons() []string {
	reasons := strings.Fields("PartitionNodeLimit PartitionConfig BadConstraints MaxMemPerLimit QOSMinCpuNotSatisfied")
	irregular := strings.Fields("CpuPerJobLimit CpuMinutesPerJobLimit CpuPerNode NodePerJobLimit")
	resources := strings.Fields("Mem Memory Node Energy GRES License BB Billing Unknown")
	for _, owner := range []string{"AssocMax", "QOSMax"} {
		for _, limit := range irregular {
			reasons = append(reasons, owner+limit)
		}
		for _, r := range resources {
			reasons = append(reasons, owner+r+"PerJob", owner+r+"PerNode", owner+r+"MinutesPerJob")
		}
	}
	for _, r := range resources {
		reasons = append(reasons, "QOSMin"+r)
	}
	return reasons
}

const holdAdvice = "it was held; remove any --hold, or ask the site why"

// deadEnds lists the reasons for a pending job that waiting does not cure, each with advice for the user.
var deadEnds = []struct {
	reasons []string
	advice  string
}{
	{timeReasons, "ask for less time, or for another partition"},
	{holdReasons, holdAdvice},
	{strings.Fields("DependencyNeverSatisfied"), "remove --dependency"},
	{strings.Fields("ReservationDeleted ReservationInvalid"), "check --reservation"},
	{
		strings.Fields("InvalidAccount InvalidQOS AccountNotAllowed QOSNotAllowed"),
		"check the account, the QOS and the partition",
	},
	{sizeReasons(), "change --slurm-cpus, --slurm-memory, the constraints or the partition"},
}

// advice returns what to do about a pending job that will never start by itself, or "" for any other.
func (j job) advice() string {
	for _, d := range deadEnds {
		if slices.Contains(d.reasons, j.reason) {
			return d.advice
		}
	}
	if j.noPriority || slices.Contains(heldStates, j.state) {
		return holdAdvice
	}
	return ""
}
