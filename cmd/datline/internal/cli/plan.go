package cli

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/datline/datline/cmd/datline/internal/present"
	"github.com/datline/datline/internal/units"
	"github.com/datline/datline/pipeline"
)

type planFlags struct{ graph, explain bool }

func (a *app) planCommand() *cobra.Command {
	var f planFlags
	cmd := &cobra.Command{
		Use:   "plan SPEC [STAGE...]",
		Short: "Say what a run would compute, why, and how long it would take",
		Long: `Check the spec, and list for each stage how many tasks are cached and how many would run. Give the
reason, and estimate the time, the memory and the disk space. Nothing is computed.`,
		Example:           "  datline plan line.yaml --set Z=4",
		Args:              expect(1, -1),
		ValidArgsFunction: a.completeSpec(true),
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.plan(cmd.Context(), f, args[0], args[1:])
		},
	}
	cmd.Flags().BoolVar(&f.graph, "graph", false, "print which stage needs which, in Graphviz's dot language")
	cmd.Flags().BoolVar(&f.explain, "explain", false, "print the text from which each task's cache key is computed")
	return cmd
}

func (a *app) plan(ctx context.Context, f planFlags, path string, targets []string) error {
	s, plan, err := a.look(ctx, path, targets...)
	if err != nil {
		return err
	}
	if err := plan.Refusal(); err != nil {
		return err
	}
	if f.explain {
		return a.printKeyTexts(plan)
	}
	if err := a.checkOutputs(a.directory(s, plan)); err != nil {
		return err
	}
	if a.executor == "local" {
		if err := plan.CheckMemory(); err != nil {
			return err
		}
	}
	if run := s.liveRun(); run != nil {
		a.log.Warn().Msg("this plan counts only the tasks that are finished so far; " + a.aboutRun(s, run))
	}
	estimate, err := plan.Estimate()
	switch {
	case err != nil:
		return err
	case a.json:
		return printJSON(estimate)
	case f.graph:
		printGraph(estimate)
	default:
		printEstimate(estimate, a.jobs)
		printDoubts(plan)
	}
	return nil
}

// printDoubts prints the warnings, hints and notes of planning. The user then sees them before any time is spent.
func printDoubts(plan *pipeline.Plan) {
	for _, r := range plan.Results() {
		for _, doubt := range r.Doubts() {
			fmt.Println("warning:", present.Clean(doubt.String()))
		}
		for _, hint := range r.Hints() {
			fmt.Println("hint:", present.Clean(hint.String()))
		}
	}
	printNotes(os.Stdout, notesOf(plan.Results()...))
}

func (a *app) printKeyTexts(plan *pipeline.Plan) error {
	if a.json {
		return printJSON(slices.Collect(plan.KeyTexts))
	}
	out := bufio.NewWriter(os.Stdout)
	for k := range plan.KeyTexts {
		key := cmp.Or(k.Key, "no key yet, since an input or a pilot has still to run")
		fmt.Fprintln(out, "#", present.Clean(pipeline.Notice{Stage: k.Stage, Task: k.Task, Text: key}.String()))
		for line := range strings.SplitSeq(k.Text, "\n") {
			fmt.Fprintln(out, present.Clean(strings.ReplaceAll(line, "\x00", `\0`)))
		}
		fmt.Fprintln(out)
	}
	return out.Flush()
}

func printGraph(e pipeline.Estimate) {
	fmt.Println("digraph {\n  node [shape=box];")
	for _, s := range e.Stages {
		label := fmt.Sprintf("%s\n%s: %d to run, %d cached", s.Name, s.Kind, s.Run, s.Cached)
		fmt.Printf("  %q [label=%q];\n", s.Name, label)
		for _, need := range s.Needs {
			fmt.Printf("  %q -> %q;\n", need, s.Name)
		}
	}
	fmt.Println("}")
}

func printEstimate(e pipeline.Estimate, cores int) {
	grid := present.Grid{Header: []string{"stage", "kind", "cached", "to run", "core time", "why"}}
	for _, s := range e.Stages {
		grid.Rows = append(grid.Rows, estimateRows(s)...)
	}
	fmt.Println(grid.Text(""))
	if e.Run == 0 {
		fmt.Printf("Nothing to run: %s cached.\n", units.Count(e.Cached, "task"))
		return
	}
	fmt.Printf("%s to run, ", units.Count(e.Run, "task"))
	if e.Expected > 0 {
		fmt.Printf("about %d more to meet the errors, ", e.Expected)
	}
	fmt.Printf("%d cached: ", e.Cached)
	fmt.Printf("about %s on %s ", units.Seconds(e.Seconds), units.Count(cores, "core"))
	fmt.Printf("(%s of core time), ", units.Seconds(e.CoreSeconds))
	fmt.Printf("%s of memory for the largest task, %s of disk.\n", units.Bytes(e.Memory), units.Bytes(e.Disk))
	const worthSaying = 1.25
	if e.Pace > 0 && max(e.Pace, 1/e.Pace) > worthSaying {
		fmt.Printf("The times allow for this processor, on which stored simulations took %.2g times their estimates.\n",
			e.Pace)
	}
}

// estimateRows gives a stage one row for each reason that it has to run.
func estimateRows(s pipeline.StageEstimate) (rows [][]string) {
	var reasons []string
	for _, reason := range s.Reasons {
		if reason.Tasks < s.Run {
			reason.Text += fmt.Sprintf(" (%d)", reason.Tasks)
		}
		reasons = append(reasons, reason.Text)
	}
	if s.Shared > 0 {
		reasons = append(reasons, fmt.Sprint(s.Shared, " more shared with another stage"))
	}
	if s.Expected > 0 {
		reasons = append(reasons, fmt.Sprintf("about %d more to meet the error", s.Expected))
	}
	first := []string{s.Name, s.Kind, strconv.Itoa(s.Cached), strconv.Itoa(s.Run)}
	if reasons == nil {
		return [][]string{append(first, "", "")}
	}
	rows = append(rows, append(first, units.Seconds(s.CoreSeconds), reasons[0]))
	for _, reason := range reasons[1:] {
		rows = append(rows, []string{"", "", "", "", "", reason})
	}
	return rows
}
