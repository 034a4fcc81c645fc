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

func (a *app) showCommand() *cobra.Command {
	var format, name string
	formats := []string{"table", "csv", "json", "arrow"}
	cmd := &cobra.Command{
		Use:               "show SPEC STAGE",
		Short:             "Print a finished stage's table",
		Args:              expect(2, 2),
		ValidArgsFunction: a.completeSpec(true),
		RunE: func(cmd *cobra.Command, args []string) error {
			if a.json && !cmd.Flags().Changed("format") {
				format = "json"
			}
			format = strings.ToLower(format)
			if !slices.Contains(formats, format) {
				return usagef("--format is one of %s, not %q", strings.Join(formats, ", "), format)
			}
			stage, table, err := a.stageTable(cmd.Context(), args[0], args[1], name)
			if err != nil {
				return err
			}
			return a.printTable(stage, table, format)
		},
	}
	set := cmd.Flags()
	set.StringVar(&format, "format", "table", "table (rounded, for reading), csv, json or arrow (an IPC stream)")
	set.StringVar(&name, "table", pipeline.Main, "which of the stage's tables; see datline kinds")
	choices(cmd, "format", formats...)
	return cmd
}

// stageTable reads one of a finished stage's tables from the store.
func (a *app) stageTable(
	ctx context.Context,
	path, stage, name string,
) (result pipeline.StageResult, table *artifacts.Table, err error) {
	s, plan, err := a.look(ctx, path, stage)
	if err != nil {
		return result, nil, err
	}
	result, err = plan.Result(stage)
	if err != nil {
		return result, nil, err
	}
	table, err = result.Table(name)
	if err == nil {
		// Whoever reads a stored result must see the doubts about it, as its run did.
		printNotes(os.Stderr, notesOf(result))
		printWarnings(os.Stderr, s.spec, result.Warnings())
	}
	if err != nil && plan.SawDamage() {
		return result, nil, fmt.Errorf("%w; `%s` recomputes what was damaged", err, s.spec.Command("run"))
	}
	if err == nil && result.Kind.External && len(table.Columns) == 0 {
		return result, nil, usagef("the stage %q has no table; a run exports its files", result.Name)
	}
	return result, table, err
}

func (a *app) printTable(stage pipeline.StageResult, t *artifacts.Table, format string) error {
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
	constant, columns := present.Compact(stage, t, a.kinds.CoordinateNames())
	for line := range slices.Chunk(constant, 6) {
		fmt.Println("#", present.Clean(strings.Join(line, ", ")))
	}
	_, err := fmt.Print(present.Columns(t, columns, len(t.Rows)).Text(""))
	return err
}
