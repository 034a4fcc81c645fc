package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/cmd/datline/internal/diff"
	"github.com/datline/datline/cmd/datline/internal/present"
	"github.com/datline/datline/internal/units"
	"github.com/datline/datline/pipeline"
)

// errDiffer makes diff exit with the status 1. It is never printed, because diff has already listed the differences.
var errDiffer = errors.New("the results differ")

func (a *app) diffCommand() *cobra.Command {
	var runs runNumbers
	cmd := &cobra.Command{
		Use:   "diff {DIR DIR | SPEC --run N [--run M | DIR]}",
		Short: "Compare the parameters and the results of two runs",
		Long: `List the parameters that differ between two runs, and how many standard deviations each result has moved.

  datline diff DIR DIR               two results folders
  datline diff SPEC --run 1          an earlier run, and the spec as it stands
  datline diff SPEC --run 1 --run 3  two earlier runs
  datline diff SPEC --run 1 DIR      an earlier run, and a results folder

The exit status is 0 if the runs are the same, 1 if they differ, and 2 if one of them cannot be read.
With --json, diff lists every cell that differs.`,
		Args: func(cmd *cobra.Command, args []string) error {
			switch len(runs) {
			case 0:
				return expect(2, 2)(cmd, args)
			case 1:
				return expect(1, 2)(cmd, args)
			case 2:
				return expect(1, 1)(cmd, args)
			}
			return errors.New("diff compares two runs; give --run once or twice")
		},
		RunE: func(cmd *cobra.Command, args []string) error { return a.diff(cmd.Context(), args, runs) },
	}
	runs.declare(cmd, "the number of an earlier run to compare, which may be given twice")
	return cmd
}

// diffSide reads the results of one side of the comparison. The side is 0 for the first run and 1 for the second.
func (a *app) diffSide(ctx context.Context, side int, args []string, runs runNumbers) (diff.Folder, error) {
	var s *session
	var plan *pipeline.Plan
	var err error
	switch {
	case side < len(runs):
		s, plan, err = a.lookBack(args[0], runs[side])
	case side < len(args):
		return diff.Read(args[side])
	default:
		s, plan, err = a.look(ctx, args[0])
	}
	if err == nil {
		err = a.checkStored(s, plan.AllResults()...)
	}
	if err != nil {
		return nil, err
	}
	var unfinished []string
	for _, r := range plan.AllResults() {
		if !r.Finished {
			unfinished = append(unfinished, r.Name)
		}
	}
	switch {
	case unfinished != nil && s.earlier == nil:
		return nil, fmt.Errorf("the spec as it stands is not finished, so there is nothing to compare; %s",
			a.whyUnfinished(s, ""))
	case unfinished != nil:
		a.log.Warn().Msgf("run %d had not finished %s, so the comparison lacks them",
			s.earlier.Number, present.Clean(briefly(unfinished)))
	}
	return diff.Stored(s.spec, plan.AllResults())
}

func (a *app) diff(ctx context.Context, args []string, runs runNumbers) (err error) {
	var folders [2]diff.Folder
	for side := range folders {
		folders[side], err = a.diffSide(ctx, side, args, runs)
		if pipeline.IsSpecError(err) {
			return err
		} else if err != nil {
			return usageError{err}
		}
	}
	report, err := diff.Compare(folders[0], folders[1], a.diffKinds())
	switch {
	case err != nil:
		return usageError{err}
	case a.json:
		err = printJSON(report)
	case report.Same:
		fmt.Println("The results are the same.")
	default:
		a.printDiff(report)
	}
	if err == nil && !report.Same {
		return errDiffer
	}
	return err
}

func (a *app) diffKinds() diff.Kinds {
	kinds := diff.Kinds{Parameters: a.kinds.CoordinateNames(), Defaults: map[string]string{}}
	for _, name := range a.kinds.Names() {
		_, parameters := a.kinds.Describe(name)
		for _, p := range parameters {
			if p.Column != "" && p.Default != "" {
				kinds.Defaults[p.Column] = p.Default
			}
		}
	}
	return kinds
}

func (a *app) printDiff(r diff.Report) {
	if len(r.Parameters) > 0 {
		grid := present.Grid{Header: []string{"name", "first", "second", "in"}}
		for _, p := range r.Parameters {
			grid.Rows = append(grid.Rows, []string{p.Name, listed(p.First), listed(p.Second), briefly(p.Stages)})
		}
		fmt.Printf("parameters\n%s\n", grid.Text("  "))
	}
	var brief []string
	for _, s := range r.Stages {
		// A simulation or a figure has many rows, so it gets one line. The fits made from it show the change better.
		info, _ := a.kinds.Describe(s.Kind)
		fitted := slices.ContainsFunc(r.Stages, func(other diff.Stage) bool { return other.Kind == "root" })
		if len(s.Shifts) == 0 || info.Presentation || info.Random && (fitted || info.Headline == nil) {
			brief = append(brief, present.Clean(s.Name+": "+summaryOf(s)))
			continue
		}
		fmt.Printf("%s: %s\n%s\n", present.Clean(s.Name), summaryOf(s), shiftsOf(s).Text("  "))
	}
	for _, line := range brief {
		fmt.Println(line)
	}
}

func listed(values []artifacts.Value) string {
	var texts []string
	for _, v := range values {
		texts = append(texts, cmp.Or(v.String(), "(default)"))
	}
	return briefly(texts)
}

// briefly joins a list of texts. Of a long list it gives only the first two, the last, and their number.
func briefly(texts []string) string {
	if len(texts) > 6 {
		return fmt.Sprintf("%s, … %s (%d)", strings.Join(texts[:2], ", "), texts[len(texts)-1], len(texts))
	}
	return strings.Join(texts, ", ")
}

func summaryOf(s diff.Stage) string {
	switch {
	case s.Only != "":
		return "only in the " + s.Only
	case s.Tables != nil:
		return "differs in the table " + strings.Join(s.Tables, ", ")
	}
	text := units.Count(s.Paired, "row") + " in both"
	if s.OnlyFirst+s.OnlySecond > 0 {
		text += fmt.Sprintf(", %d only in the first, %d only in the second", s.OnlyFirst, s.OnlySecond)
	}
	if s.Assumed != nil {
		text += "; rows are paired by " + strings.Join(s.Assumed, ", ")
	}
	if s.Ambiguous {
		text += "; several rows have the same keys, and only equal ones are paired"
	}
	largest := -1.0
	for _, shift := range s.Shifts {
		if sigmas, known := shift.Sigmas.Number(); known {
			largest = max(largest, math.Abs(sigmas))
		}
	}
	switch {
	case largest >= 0:
		return text + fmt.Sprintf("; the largest shift is %.1f sigma", largest)
	case len(s.Shifts) > 0:
		return text + "; " + units.Count(len(s.Shifts), "value") + " changed"
	}
	return text
}

// verdicts are the columns that judge a fit. They change whenever a result does, so the printed table leaves them out
// unless nothing else has changed. --json always has them.
var verdicts = []string{"chi2", "dof", "p_value", "error_scale", "note"}

// shiftsOf returns a table of the values that differ in a stage, sorted by their column.
func shiftsOf(s diff.Stage) present.Grid {
	const most = 60
	shifts := slices.DeleteFunc(
		slices.Clone(s.Shifts),
		func(x diff.Shift) bool { return slices.Contains(verdicts, x.Column) },
	)
	if len(shifts) == 0 {
		shifts = slices.Clone(s.Shifts)
	}
	order := map[string]int{}
	for _, x := range shifts {
		order[x.Column] = cmp.Or(order[x.Column], len(order)+1)
	}
	slices.SortStableFunc(shifts, func(x, y diff.Shift) int { return order[x.Column] - order[y.Column] })
	grid := present.Grid{Header: []string{"result", "at", "first", "second", "sigma"}, More: max(len(shifts)-most, 0)}
	for _, x := range shifts[:min(len(shifts), most)] {
		sigmas := ""
		if number, known := x.Sigmas.Number(); known {
			sigmas = fmt.Sprintf("%+.1f", number)
		}
		first := present.Cell(x.First, x.FirstErr)
		grid.Rows = append(grid.Rows, []string{x.Column, x.Row, first, present.Cell(x.Second, x.SecondErr), sigmas})
	}
	return grid
}
