package cli

import (
	"cmp"
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/internal/units"
	"github.com/datline/datline/pipeline"
)

const remoteHelp = `REMOTE is a directory, s3://bucket/prefix, or a file ending in .tar.zst. An https URL of a directory
or an archive can be read too. Only what is missing moves, and everything is checked on the way.`

type transferSummary struct {
	Records int64 `json:"records"`
	Blobs   int64 `json:"blobs"`
	Bytes   int64 `json:"bytes"`
	// Missing counts the spec's tasks that the store does not hold.
	Missing int `json:"missing"`
}

func (a *app) printTransfer(spec *pipeline.Spec, verb string, t *artifacts.Traffic, missing int) error {
	s := transferSummary{Records: t.Records.Load(), Blobs: t.Blobs.Load(), Bytes: t.Bytes.Load(), Missing: missing}
	if a.json {
		return printJSON(s)
	}
	fmt.Printf(
		"%s %s and %s, %s.\n",
		verb,
		units.Count(int(s.Records), "record"),
		units.Count(int(s.Blobs), "blob"),
		units.Bytes(s.Bytes),
	)
	if missing > 0 {
		fmt.Printf(
			"The store lacks %s of the spec; `%s` computes them.\n",
			units.Count(missing, "task"),
			spec.Command("run"),
		)
	}
	return nil
}

func (a *app) pushCommand() *cobra.Command {
	var options artifacts.PushOptions
	var noFigures bool
	cmd := &cobra.Command{
		Use: "push SPEC REMOTE", Short: "Send a spec's results to a remote", Long: remoteHelp,
		Args: expect(2, 2), ValidArgsFunction: a.completeSpec(false),
		RunE: func(cmd *cobra.Command, args []string) error {
			s, plan, err := a.look(cmd.Context(), args[0])
			if err != nil {
				return err
			}
			var records []*artifacts.Record
			for _, stage := range plan.Results() {
				for _, task := range stage.Tasks() {
					if !noFigures || !stage.Kind.Presentation {
						records = append(records, task.Record)
					}
				}
			}
			if len(records) == 0 {
				return s.errNoResults()
			}
			remote, err := artifacts.OpenRemote(cmd.Context(), args[1], true)
			if err != nil {
				return err
			}
			var traffic artifacts.Traffic
			options.For = s.spec.Root()
			err = remote.Push(cmd.Context(), s.Store, records, options, &traffic)
			if err = cmp.Or(err, remote.Close(err == nil)); err != nil {
				return err
			}
			return a.printTransfer(s.spec, "Pushed", &traffic, plan.Counts().Skipped)
		},
	}
	cmd.Flags().BoolVar(&options.Bulky, "populations", false, "send the stored populations too")
	cmd.Flags().BoolVar(&options.Repair, "repair", false, "send even what the remote has, to mend damage there")
	cmd.Flags().BoolVar(&noFigures, "no-figures", false, "leave out the figures, which take seconds to redraw")
	return cmd
}

func (a *app) pullCommand() *cobra.Command {
	var populations bool
	cmd := &cobra.Command{
		Use: "pull SPEC REMOTE", Short: "Fetch a spec's results from a remote", Long: remoteHelp,
		Args: expect(2, 2), ValidArgsFunction: a.completeSpec(false),
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.pull(cmd.Context(), args[0], args[1], populations)
		},
	}
	cmd.Flags().BoolVar(&populations, "populations", false, "fetch the populations too, where the remote has them")
	return cmd
}

func (a *app) pull(ctx context.Context, path, address string, populations bool) error {
	s, err := a.open(path)
	if err != nil {
		return err
	}
	s.Remote, err = artifacts.OpenRemote(ctx, address, false)
	if err != nil {
		return err
	}
	defer s.Remote.Close(false)
	plan, err := s.plan(ctx)
	if err != nil {
		return err
	}
	if populations {
		err = plan.FetchBulk(ctx)
	}
	if err = cmp.Or(err, plan.Close()); err != nil {
		return err
	}
	counts := plan.Counts()
	if err := a.printTransfer(s.spec, "Pulled", &plan.Traffic, counts.Skipped); err != nil || !plan.SawDamage() {
		return err
	}
	return fmt.Errorf(
		"something damaged was found and left out, as the log says; `%s` recomputes what is missing",
		s.spec.Command("run"),
	)
}
