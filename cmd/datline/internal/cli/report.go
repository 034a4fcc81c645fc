package cli

import (
	"context"
	"fmt"
	"io"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/datline/datline/cmd/datline/internal/export"
	"github.com/datline/datline/cmd/datline/internal/history"
	"github.com/datline/datline/cmd/datline/internal/report"
	"github.com/datline/datline/internal/units"
)

func (a *app) reportCommand() *cobra.Command {
	var run runNumbers
	cmd := &cobra.Command{
		Use:   "report SPEC",
		Short: "Write the results and their warnings as one HTML page",
		Long: `Write report.html into the results folder. The page works offline. It has the model, the main
results, the warnings, the figures, the tables and the spec. Later runs keep it up to date.

If --out ends in .html, the page is written to that file, and no later run changes it.
With --run N the page shows that earlier run, and is named report-run-N.html.`,
		Args:              expect(1, 1),
		ValidArgsFunction: a.completeSpec(false),
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.report(cmd.Context(), args[0], run)
		},
	}
	run.declare(cmd, "report the earlier run with this number")
	return cmd
}

func (a *app) report(ctx context.Context, spec string, run runNumbers) error {
	s, plan, err := a.lookAt(ctx, spec, run)
	if err == nil {
		err = a.checkStored(s, plan.AllResults()...)
	}
	if err != nil {
		return err
	}
	out := a.directory(s, plan)
	name := export.ReportName
	if s.earlier != nil {
		name = fmt.Sprintf("report-run-%d.html", s.earlier.Number)
	}
	path := out.Path
	if filepath.Ext(path) != ".html" {
		path = filepath.Join(path, name)
	}
	if err := plan.CheckOutput(path); err != nil {
		return err
	}
	counts := plan.Counts()
	if counts.Cached == 0 && s.earlier == nil {
		return a.errNoResults(s)
	}
	if counts.Skipped > 0 {
		a.log.Warn().Msgf("the report lacks %s, and says so; %s",
			units.Count(counts.Skipped, "task"), a.whyUnfinished(s, ""))
	}
	if err := out.WriteReport(path, reportOf(out, s.earlier)); err != nil {
		return err
	}
	if a.json {
		return printJSON(map[string]string{"report": path})
	}
	_, err = fmt.Println(path)
	return err
}

// reportOf returns the function that writes the report. earlier is the run that --run names, or nil for the spec as it
// stands.
func reportOf(out export.Directory, earlier *history.Run) func(io.Writer) error {
	source := report.Source{
		Spec:       out.Spec,
		Stages:     out.Plan.AllResults(),
		Store:      out.Store,
		Parameters: out.Parameters,
		Earlier:    earlier,
	}
	return func(w io.Writer) error { return report.Write(w, source) }
}
