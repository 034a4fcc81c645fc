package slurm

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"
)

// options holds the user's own arguments for sbatch. They follow datline's arguments, and so override them.
type options []string

// find returns the last value of an option, in any of the forms that sbatch takes.
func (o options) find(names ...string) (value string, found bool) {
	for i, word := range o {
		for _, name := range names {
			rest, matches := strings.CutPrefix(word, name)
			short := !strings.HasPrefix(name, "--")
			switch {
			case !matches:
				continue
			case rest == "" && i+1 < len(o):
				value = o[i+1]
			case rest == "" || short:
				value = rest
			case rest[0] == '=':
				value = rest[1:]
			default: // The word is another option with a longer name.
				continue
			}
			found = true
		}
	}
	return value, found
}

func (o options) has(names ...string) bool {
	_, found := o.find(names...)
	return found
}

func (o options) setMemory() bool { return o.has("--mem", "--mem-per-cpu", "--mem-per-gpu") }

// asksForMemory reports whether datline adds its own --mem to the arguments of sbatch.
func (c Config) asksForMemory() bool { return c.Memory != NoMemory && !options(c.Options).setMemory() }

func (o options) setTime() bool { return o.has("--time", "-t") }

// clusters returns the clusters that jobs go to, or "" for the local cluster.
func (c Config) clusters() string {
	given, _ := options(c.Options).find("--clusters", "--cluster", "-M")
	return cmp.Or(given, os.Getenv("SBATCH_CLUSTERS"), os.Getenv("SLURM_CLUSTERS"))
}

// partitions returns the partitions that jobs go to, separated by commas, or "" for the default partition.
func (c Config) partitions() string {
	given, _ := options(c.Options).find("--partition", "-p")
	return cmp.Or(given, c.Partition, os.Getenv("SBATCH_PARTITION"))
}

// Check refuses options with which the jobs could not be run or followed.
func (c Config) Check() error {
	o := options(c.Options)
	for _, name := range []string{"--array", "-a", "--wrap", "--wait", "-W", "--test-only"} {
		if o.has(name) {
			return fmt.Errorf("--slurm-option: datline cannot follow a job that is submitted with %s; remove it", name)
		}
	}
	if c.Memory > 0 && o.setMemory() {
		return errors.New("--slurm-memory and a --slurm-option both set a job's memory; give one of them")
	}
	return nil
}
