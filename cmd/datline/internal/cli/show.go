package cli

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/cmd/datline/internal/present"
	"github.com/datline/datline/pipeline"
)

type showFlags struct {
	format, table string
	// columns has the value of each --columns flag. It is nil if all columns are wanted.
	columns []string
	run     runNumbers
}

var (
	formats        = []string{"table", "csv", "json", "arrow", "latex", "markdown"}
	roundedFormats = []string{"table", "latex", "markdown"}
)

func (a *app) showCommand() *cobra.Command {
	var f showFlags
	cmd := &cobra.Command{
		Use:   "show SPEC STAGE",
		Short: "Print a stage's table",
		Long: `Print a stage's table from the store. Give the same --set values as for the run.

The formats table, latex and markdown round the numbers, and write a value with its error as 0.349(5). The formats
csv, json and arrow have every digit.

While a run is live, show prints the finished rows, and warns that the table is partial.`,
		Example: `  datline show line.yaml critical
  datline show line.yaml critical --columns T,H_c --format latex
  datline show line.yaml critical --table data --format csv`,
		Args:              expect(2, 2),
		ValidArgsFunction: a.completeSpec(true),
		RunE: func(cmd *cobra.Command, args []string) error {
			if a.json && !cmd.Flags().Changed("format") {
				f.format = "json"
			}
			f.format = strings.ToLower(f.format)
			if !slices.Contains(formats, f.format) {
				return usagef("--format is one of %s, not %q", strings.Join(formats, ", "), f.format)
			}
			return a.show(cmd.Context(), f, args[0], args[1])
		},
	}
	set := cmd.Flags()
	set.StringVar(&f.format, "format", "table", "table, csv, json, arrow (an IPC stream), latex or markdown")
	set.StringVar(&f.table, "table", pipeline.Main, "the name of the table (datline kinds KIND lists them)")
	set.StringArrayVar(&f.columns, "columns", nil, "print only these columns and their errors, as in T,H_c")
	f.run.declare(cmd, "show the earlier run with this number")
	choices(cmd, "format", formats...)
	return cmd
}

// shown is the table that show prints, with the stage that it belongs to.
type shown struct {
	stage pipeline.StageResult
	table *artifacts.Table
	// partial says what is missing from the table. It is empty if the table is complete.
	partial string
}

func (a *app) show(ctx context.Context, f showFlags, path, stage string) error {
	s, plan, err := a.lookAt(ctx, path, f.run, stage)
	if err != nil {
		return err
	}
	var found shown
	if found.stage, err = plan.Result(stage); err != nil {
		return err
	}
	err = a.readTable(s, &found, f)
	if err != nil && plan.SawDamage() && s.earlier == nil {
		return fmt.Errorf("%w; `%s` recomputes what was damaged", err, s.spec.Command("run"))
	} else if err != nil {
		return err
	}
	// Whoever reads a stored result must see the same warnings as the run that computed it.
	printNotes(os.Stderr, notesOf(found.stage))
	printWarnings(os.Stderr, s.spec, found.stage.Warnings())
	if found.partial != "" {
		fmt.Fprintf(os.Stderr, "warning: %s; %s\n", found.partial, a.whyUnfinished(s, found.stage.Name))
	} else if found.stage.Kind.External && len(found.table.Columns) == 0 {
		return usagef("the stage %q has no table; a run exports its files", found.stage.Name)
	}
	return a.printTable(found, f)
}

// readTable reads a finished stage, or the finished part of a stage that a live run may be working on.
func (a *app) readTable(s *session, found *shown, f showFlags) (err error) {
	stage := found.stage
	if err := a.checkStored(s, stage); err != nil {
		return err
	}
	found.table, err = stage.TableSoFar(f.table, present.SplitColumns(f.columns, nil)...)
	if err != nil || stage.Settled() {
		return err
	}
	live := s.computing(stage.Name)
	switch {
	case !live && !stage.Finished:
		return fmt.Errorf("the stage %q is not finished; %s", stage.Name, a.whyUnfinished(s, stage.Name))
	case live && stage.Finished:
		found.partial = "this table is partial, since a target error may still add tasks"
	case live:
		finished := slices.DeleteFunc(stage.Tasks(), func(t pipeline.TaskResult) bool { return t.Pilot })
		found.partial = fmt.Sprintf("this table is partial: %d of %d tasks are finished", len(finished), stage.Size())
	}
	return nil
}

func (a *app) printTable(found shown, f showFlags) (err error) {
	t := found.table
	var chosen []string
	if f.columns != nil && len(t.Columns) > 0 {
		if chosen, err = present.FindColumns(t, present.SplitColumns(f.columns, t.Columns)); err != nil {
			return usagef("--columns: in the stage %q %v", found.stage.Name, err)
		}
		for _, warning := range present.Omissions(t, chosen, a.parametersOf(found.stage)) {
			fmt.Fprintln(os.Stderr, "warning:", present.Clean(warning))
		}
	}
	if slices.Contains(roundedFormats, f.format) {
		return a.printRounded(found, chosen, f)
	}
	if chosen != nil {
		t = present.Only(t, chosen)
	}
	return printExact(t, f.format)
}

// printExact prints every digit, for a program to read.
func printExact(t *artifacts.Table, format string) error {
	switch {
	case format == "json":
		data, err := t.MarshalJSON()
		if err == nil {
			_, err = fmt.Printf("%s\n", data)
		}
		return err
	case format == "arrow":
		return t.WriteArrow(os.Stdout)
	case len(t.Columns) == 0:
		return nil // There is not even a heading to print.
	}
	return t.WriteCSV(os.Stdout)
}

// printRounded prints a table with rounded numbers, for people to read. chosen is nil if all columns are wanted.
func (a *app) printRounded(found shown, chosen []string, f showFlags) error {
	t := found.table
	// Parameters that are the same in every row go above the table, which keeps the table narrow.
	constant, columns := present.Compact(found.stage, t, a.kinds.CoordinateNames())
	if chosen != nil {
		columns = chosen
	}
	var remarks []string
	if found.partial != "" {
		remarks = append(remarks, found.partial)
	}
	if f.format == "table" {
		for _, remark := range append(remarks, inLines(constant)...) {
			fmt.Println("#", present.Clean(remark))
		}
	}
	switch {
	case len(t.Columns) == 0:
		return nil // There is not even a heading to print.
	case f.format != "table":
		paper := present.Paper{Stage: found.stage, Table: t, Columns: columns, Remarks: remarks}
		return printForPaper(paper, constant, f)
	}
	_, err := fmt.Print(present.Columns(found.stage.Kind.Name, t, columns, len(t.Rows)).Text(""))
	return err
}

// parametersOf returns the names of the columns that may be parameters of a stage's rows. The parameters that differ
// between the stage's tasks come first.
func (a *app) parametersOf(stage pipeline.StageResult) []string {
	all := slices.Concat(stage.Varying(), stage.Coordinates(), stage.Parameters(), a.kinds.CoordinateNames())
	roles := stage.Roles()
	return slices.DeleteFunc(all, func(name string) bool { return roles[name] == pipeline.RoleResult })
}

// inLines joins the parameters, a few to a line.
func inLines(parameters []string) (lines []string) {
	for some := range slices.Chunk(parameters, 6) {
		lines = append(lines, strings.Join(some, ", "))
	}
	return lines
}

// printForPaper prints a table as LaTeX or Markdown. constant lists the parameters that all rows share.
func printForPaper(paper present.Paper, constant []string, f showFlags) error {
	if f.columns == nil {
		paper.Columns = present.Filled(paper.Table, paper.Columns)
	}
	if f.format == "markdown" {
		// Markdown has no comments to put the shared parameters in. So they are left out if the user chose the columns.
		if f.columns == nil && constant != nil {
			paper.Remarks = append(paper.Remarks, "In every row, "+strings.Join(constant, ", ")+".")
		}
		_, err := fmt.Print(paper.Markdown())
		return err
	}
	paper.Remarks = append(paper.Remarks, inLines(constant)...)
	text, doubtful := paper.LaTeX()
	if doubtful != nil {
		fmt.Fprintf(os.Stderr, "warning: LaTeX's default font lacks the characters %.20q, and pdfLaTeX prints their "+
			"code points instead; load a font that has them, with fontenc or fontspec\n", string(doubtful))
	}
	_, err := fmt.Print(text)
	return err
}
