package slurm

import (
	"slices"
	"strings"
)

// This file says what Slurm's states and reasons mean for a job. The names are those of squeue(1), and of
// the list of reasons in Slurm's source. Under a name that is not listed here, a job is waited for.

// job is what squeue says of an element. The zero value is one that it does not list.
type job struct {
	// id is what scancel and sacct take, as in 4711_3.
	id, state, reason string
	// noPriority says that its priority is 0. That is how Slurm holds a job, whatever reason it prints.
	noPriority bool
}

var (
	endStates = strings.Fields(
		"BOOT_FAIL CANCELLED COMPLETED DEADLINE FAILED NODE_FAIL OUT_OF_MEMORY PREEMPTED REVOKED TIMEOUT")
	waitingStates = strings.Fields("PENDING REQUEUED REQUEUE_FED")
	// A job in one of these waits until somebody releases it.
	heldStates = strings.Fields("REQUEUE_HOLD RESV_DEL_HOLD SPECIAL_EXIT")
)

func (j job) ended() bool { return j.state == "" || slices.Contains(endStates, j.state) }

func (j job) pending() bool {
	return slices.Contains(waitingStates, j.state) || slices.Contains(heldStates, j.state)
}

// timeReasons say that the time limit is beyond the partition's, the QOS's or the account's.
var timeReasons = strings.Fields("PartitionTimeLimit QOSMaxWallDurationPerJobLimit AssocMaxWallDurationPerJobLimit")

// holdReasons include the descriptions that squeue prints in place of a reason.
var holdReasons = []string{
	"JobHeldAdmin", "JobHeldUser", "JobHoldMaxRequeue", "job requeued in held state", "launch failed requeued held",
}

// sizeReasons returns the limits on what one job may ask for. The limits on all jobs of a user or a group
// are not among them, since those clear as other jobs end.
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

// deadEnds are the reasons for pending that waiting does not cure.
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
