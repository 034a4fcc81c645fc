package cli

import (
	"context"
	"fmt"
	"io"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/datline/datline/cmd/datline/internal/export"
	"github.com/datline/datline/cmd/datline/internal/report"
)

func (a *app) reportCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "report SPEC",
		Short: "Write the results, and doubts about them, as one offline HTML page",
		Long: `Write report.html under --out: the headline numbers, flags, figures, tables, the DAG and the spec.
Later runs keep it up to date. An --out that ends in .html is the file itself, and no run touches that.`,
		Args:              expect(1, 1),
		ValidArgsFunction: a.completeSpec(false),
		RunE:              func(cmd *cobra.Command, args []string) error { return a.report(cmd.Context(), args[0]) },
	}
}

func (a *app) report(ctx context.Context, spec string) error {
	s, plan, err := a.look(ctx, spec)
	if err != nil {
		return err
	}
	out := a.directory(s, plan)
	path := out.Path
	if filepath.Ext(path) != ".html" {
		path = filepath.Join(path, export.ReportName)
	}
	if err := plan.CheckOutput(path); err != nil {
		return err
	}
	counts := plan.Counts()
	if counts.Cached == 0 {
		return s.errNoResults()
	}
	if counts.Skipped > 0 {
		a.log.Warn().Msgf("%d tasks are not computed yet, and the report says so; `%s` computes them",
			counts.Skipped, s.spec.Command("run"))
	}
	if err := out.WriteReport(path, reportOf(out)); err != nil {
		return err
	}
	if a.json {
		return printJSON(map[string]string{"report": path})
	}
	_, err = fmt.Println(path)
	return err
}

// reportOf returns the function that writes the page.
func reportOf(out export.Directory) func(io.Writer) error {
	source := report.Source{Spec: out.Spec, Stages: out.Plan.AllResults(), Store: out.Store, Parameters: out.Parameters}
	return func(w io.Writer) error { return report.Write(w, source) }
}
