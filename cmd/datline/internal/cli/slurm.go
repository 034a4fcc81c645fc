package cli

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/datline/datline/cmd/datline/internal/slurm"
	"github.com/datline/datline/internal/machine"
	"github.com/datline/datline/internal/units"
	"github.com/datline/datline/pipeline"
)

type slurmFlags struct {
	slurm.Config
	profile string
}

// slurmTime is a flag that takes a time in Slurm's notation, such as 1-12:00:00, or in Go's, such as 2h.
type slurmTime time.Duration

func (t *slurmTime) Type() string { return "time" }

func (t *slurmTime) String() string {
	if *t == 0 {
		return ""
	}
	return time.Duration(*t).String()
}

func (t *slurmTime) Set(text string) error {
	d, isSlurms := slurm.ParseTime(text)
	if !isSlurms {
		var err error
		d, err = time.ParseDuration(text)
		if err != nil || d < 0 {
			return fmt.Errorf("%q is not a time; write 90m, 2h or 1-12:00:00", text)
		}
	}
	*t = slurmTime(d)
	return nil
}

// slurmSize is a flag that takes a size in Slurm's units.
type slurmSize size

func (s *slurmSize) Type() string   { return "size" }
func (s *slurmSize) String() string { return (*size)(s).String() }

func (s *slurmSize) Set(text string) error {
	if strings.EqualFold(text, "none") {
		*s = slurm.NoMemory
		return nil
	}
	n, err := slurm.ParseMemory(text)
	*s = slurmSize(n)
	return err
}

func (f *slurmFlags) declare(cmd *cobra.Command) {
	set := cmd.Flags()
	set.StringVar(&f.profile, "profile", "",
		"a YAML file that sets --slurm- flags, named without that prefix (default $DATLINE_PROFILE)")
	set.StringVar(&f.Partition, "slurm-partition", "", "the partition to submit jobs to")
	set.StringVar(&f.Account, "slurm-account", "", "the account to charge jobs to")
	set.Var((*slurmTime)(&f.Time), "slurm-time", "the time limit of a job, as in 2h (default from the estimate)")
	set.Var((*slurmSize)(&f.Memory), "slurm-memory",
		"the memory of a job, in MB or as in 4G; none leaves out --mem (default from the estimate)")
	set.BoolVar(&f.Arrays, "slurm-arrays", true, "submit job arrays; --slurm-arrays=false submits each job alone")
	set.IntVar(&f.CPUs, "slurm-cpus", 1, "the number of cores of a job")
	set.StringArrayVar(&f.Options, "slurm-option", nil,
		"a further argument of sbatch, such as --qos=long (may be repeated)")
	set.DurationVar(&f.LocalBelow, "slurm-local-below", time.Second,
		"tasks shorter than this run on this machine, without a job")
	set.DurationVar(&f.Pack, "slurm-pack", 2*time.Minute, "short tasks share a job until it has this much work")
	set.IntVar(&f.Retries, "slurm-retries", 3, "how often to resubmit a task whose job ended without progress")
	set.DurationVar(&f.Poll, "slurm-poll", 5*time.Second, "the time between calls of squeue")
	set.DurationVar(&f.Grace, "slurm-grace", time.Minute, "how long to wait for a result after its job has ended")
	// Slurm's own short names work too.
	set.SetNormalizeFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
		aliases := map[string]string{
			"partition": "slurm-partition",
			"account":   "slurm-account",
			"time":      "slurm-time",
			"mem":       "slurm-memory",
		}
		return pflag.NormalizedName(cmp.Or(aliases[name], name))
	})
}

// readProfile reads the cluster's profile, and sets from it every --slurm- flag that the command line does not give.
func (f *slurmFlags) readProfile(set *pflag.FlagSet) error {
	path := cmp.Or(f.profile, os.Getenv("DATLINE_PROFILE"))
	if path == "" {
		return nil
	}
	var names []string
	given := map[string]bool{}
	set.VisitAll(func(flag *pflag.Flag) {
		if name, ok := strings.CutPrefix(flag.Name, "slurm-"); ok {
			names = append(names, name)
			given[name] = flag.Changed
		}
	})
	return pipeline.ReadSettings(path, names, func(name, value string) error {
		if given[name] {
			return nil
		}
		return set.Lookup("slurm-" + name).Value.Set(value)
	})
}

func (f *slurmFlags) open(cmd *cobra.Command, a *app, s *session) (*slurm.Cluster, error) {
	if err := f.readProfile(cmd.Flags()); err != nil {
		return nil, err
	}
	if f.CPUs < 1 || f.Poll <= 0 || f.Retries < 0 {
		return nil, usagef("--slurm-cpus and --slurm-poll must be positive, and --slurm-retries not negative")
	}
	if err := f.Check(); err != nil {
		return nil, usageError{err}
	}
	f.CheckpointEvery = s.CheckpointEvery
	// The run's name is a hash of its command. So the same command finds the jobs that an earlier driver has left.
	root := s.spec.Root()
	run := sha256.Sum256(fmt.Appendf(nil, "{%q %q} %q", root.Spec, root.Set, s.Targets))
	return slurm.Open(f.Config, s.Store, fmt.Sprintf("%x", run[:6]), a.log)
}

func (a *app) workCommand() *cobra.Command {
	var every time.Duration
	cmd := &cobra.Command{
		Use:    "work BATCH ELEMENT",
		Short:  "Compute the tasks of a Slurm job",
		Hidden: true,
		Args:   expect(2, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			index, err := strconv.Atoi(args[1])
			if err != nil {
				return usageError{err}
			}
			store, err := a.openStore("")
			if err != nil {
				return err
			}
			// Slurm kills a job that exceeds its memory, so the garbage collector must know that limit.
			if memory := slurm.JobMemory(); memory > 0 {
				memory = min(memory, cmp.Or(machine.Memory(), memory))
				machine.LimitHeap(memory)
				a.log.Info().Msgf("keeping within %s", units.Bytes(memory))
			}
			worker := pipeline.Worker{Kinds: a.kinds, Store: store, Cores: a.jobs, CheckpointEvery: every, Log: a.log}
			return slurm.Work(cmd.Context(), worker, args[0], index)
		},
	}
	cmd.Flags().DurationVar(&every, "checkpoint-every", time.Minute, "time between a task's checkpoints")
	return cmd
}
