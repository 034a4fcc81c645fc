package cli

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/cmd/datline/internal/present"
	"github.com/datline/datline/pipeline"
)

func (a *app) showCommand() *cobra.Command {
	var format, name string
	formats := []string{"table", "csv", "json", "arrow"}
	cmd := &cobra.Command{
		Use: "show SPEC STAGE", Short: "Print a finished stage's table",
		Args: expect(2, 2), ValidArgsFunction: a.completeSpec(true),
		RunE: func(cmd *cobra.Command, args []string) error {
			if a.json && !cmd.Flags().Changed("format") {
				format = "json"
			}
			format = strings.ToLower(format)
			if !slices.Contains(formats, format) {
				return usagef("--format is one of %s, not %q", strings.Join(formats, ", "), format)
			}
			s, plan, err := a.look(cmd.Context(), args[0], args[1])
			if err != nil {
				return err
			}
			stage, err := plan.Result(args[1])
			if err != nil {
				return err
			}
			table, err := stage.Table(name)
			if err != nil && plan.SawDamage() {
				return fmt.Errorf("%w; `%s` recomputes what was damaged", err, s.spec.Command("run"))
			} else if err != nil {
				return err
			}
			return a.printTable(table, format)
		},
	}
	cmd.Flags().
		StringVar(&format, "format", "table", "table (rounded, for reading), csv, json or arrow (an IPC stream)")
	cmd.Flags().StringVar(&name, "table", pipeline.Main, "which of the stage's tables; see datline kinds")
	choices(cmd, "format", formats...)
	return cmd
}

func (a *app) printTable(t *artifacts.Table, format string) error {
	switch format {
	case "csv":
		return t.WriteCSV(os.Stdout)
	case "arrow":
		return t.WriteArrow(os.Stdout)
	case "json":
		data, err := t.MarshalJSON()
		if err == nil {
			_, err = fmt.Printf("%s\n", data)
		}
		return err
	}
	// Parameters that never change go above the table, which keeps it narrow.
	constant, columns := present.Compact(t, a.kinds.CoordinateNames())
	for line := range slices.Chunk(constant, 6) {
		fmt.Println("#", present.Clean(strings.Join(line, ", ")))
	}
	_, err := fmt.Print(present.Columns(t, columns, len(t.Rows)).Text(""))
	return err
}
