package cli

import (
	"fmt"
	"io"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/datline/datline/internal/atomicfile"
	"github.com/datline/datline/internal/report"
)

func (a *app) reportCommand() *cobra.Command {
	return &cobra.Command{
		Use: "report SPEC", Short: "Write the results, and doubts about them, as one offline HTML page",
		Long: "Write report.html under --out: the headline numbers, flags, figures, tables, the DAG and the spec.\nAn --out that ends in .html is the file itself.",
		Args: expect(1, 1), ValidArgsFunction: a.completeSpec(false),
		RunE: func(cmd *cobra.Command, args []string) error {
			s, plan, err := a.look(cmd.Context(), args[0])
			if err != nil {
				return err
			}
			counts := plan.Counts()
			if counts.Cached == 0 {
				return fmt.Errorf("the store %s has no result of this spec; run it first, with the same --set", s.Store.Dir())
			} else if counts.Skipped > 0 {
				a.log.Warn().Msgf("%d tasks are not computed yet, and the report says so", counts.Skipped)
			}
			path := a.outDir(s.spec)
			if filepath.Ext(path) != ".html" {
				path = filepath.Join(path, "report.html")
			}
			source := report.Source{Spec: s.spec, Stages: plan.Results(), Store: s.Store, Parameters: a.kinds.CoordinateNames()}
			if err := atomicfile.Write(path, func(w io.Writer) error { return report.Write(w, source) }); err != nil {
				return err
			}
			if a.json {
				return printJSON(map[string]string{"report": path})
			}
			_, err = fmt.Println(path)
			return err
		},
	}
}
