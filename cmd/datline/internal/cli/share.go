package cli

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/cmd/datline/internal/present"
	"github.com/datline/datline/internal/units"
	"github.com/datline/datline/pipeline"
)

// remoteHelp is the end of the help of both push and pull.
const remoteHelp = `

REMOTE is a folder, an S3 bucket as in s3://bucket/prefix, or an archive whose name ends in .tar.zst. pull can also
read a folder or an archive from an https URL. Only the missing results are copied, and each is checked for damage.
Give the same --set values as for the run.`

type pushFlags struct {
	artifacts.PushOptions
	noFigures bool
}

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
	records := units.Count(int(s.Records), "record")
	blobs := units.Count(int(s.Blobs), "blob")
	fmt.Printf("%s %s and %s, %s.\n", verb, records, blobs, units.Bytes(s.Bytes))
	if missing > 0 {
		tasks := units.Count(missing, "task")
		fmt.Printf("The store lacks %s of the spec; `%s` computes them.\n", tasks, spec.Command("run"))
	}
	return nil
}

func (a *app) pushCommand() *cobra.Command {
	var f pushFlags
	cmd := &cobra.Command{
		Use:   "push SPEC REMOTE",
		Short: "Copy a spec's results to an archive, a shared folder or a bucket",
		Long: "Copy the spec's results from the store to REMOTE. An archive also gets the spec and its files." +
			remoteHelp,
		Example:           "  datline push line.yaml line.tar.zst",
		Args:              expect(2, 2),
		ValidArgsFunction: a.completeSpec(false),
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.push(cmd.Context(), f, args[0], args[1])
		},
	}
	cmd.Flags().BoolVar(&f.Bulky, "populations", false, "send the stored populations too")
	cmd.Flags().BoolVar(&f.Repair, "repair", false, "send everything again, to replace damaged files on the remote")
	cmd.Flags().BoolVar(&f.noFigures, "no-figures", false, "leave out the figures, which take seconds to redraw")
	return cmd
}

func (a *app) push(ctx context.Context, f pushFlags, path, address string) error {
	s, plan, err := a.look(ctx, path)
	if err != nil {
		return err
	}
	var records []*artifacts.Record
	f.Replace = map[artifacts.Key]bool{}
	for _, stage := range plan.Results() {
		if f.noFigures && stage.Kind.Presentation {
			continue
		}
		for _, task := range stage.Tasks() {
			records = append(records, task.Record)
			f.Replace[task.Record.Key] = stage.Kind.External
		}
	}
	if len(records) == 0 {
		return a.errNoResults(s)
	}
	remote, err := artifacts.OpenRemote(ctx, address, true)
	if err != nil {
		return err
	}
	var traffic artifacts.Traffic
	f.For = s.spec.Root()
	pushed := remote.Push(ctx, s.Store, records, f.PushOptions, &traffic)
	if pushed == nil && remote.IsArchive() {
		pushed = a.packProject(s.spec, plan, remote)
	}
	// An archive is written when it is closed, and only if the push has succeeded.
	closed := remote.Close(pushed == nil)
	if err := cmp.Or(pushed, closed); err != nil {
		return err
	}
	return a.printTransfer(s.spec, "Pushed", &traffic, plan.Counts().Skipped)
}

func (a *app) pullCommand() *cobra.Command {
	var populations bool
	cmd := &cobra.Command{
		Use:   "pull SPEC REMOTE",
		Short: "Fetch a spec's results from an archive, a shared folder, a bucket or a URL",
		Long: "Copy the spec's results from REMOTE into the store. A run then writes the tables and figures." +
			remoteHelp,
		Example:           "  datline pull line.yaml line.tar.zst",
		Args:              expect(2, 2),
		ValidArgsFunction: a.completeSpec(false),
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
	_, err = a.fetch(ctx, s, populations)
	return err
}

// fetch pulls the spec's results from the session's remote, and prints how much was pulled. It returns the plan unless
// the transfer itself failed.
func (a *app) fetch(ctx context.Context, s *session, populations bool) (*pipeline.Plan, error) {
	// Planning with a remote fetches each result as soon as its key is known.
	plan, err := s.plan(ctx)
	if err != nil {
		return nil, err
	}
	if populations {
		err = plan.FetchBulk(ctx)
	}
	if err = cmp.Or(err, plan.Close()); err != nil {
		return nil, err
	}
	if err := a.printTransfer(s.spec, "Pulled", &plan.Traffic, plan.Counts().Skipped); err != nil {
		return nil, err
	}
	a.explainMisses(ctx, s, plan)
	if !plan.SawDamage() {
		return plan, nil
	}
	return plan, fmt.Errorf(
		"something damaged was found and left out, as the log says; `%s` recomputes what is missing",
		s.spec.Command("run"),
	)
}

// explainMisses says in which parameters the remote's tasks differ from the tasks that the pull did not find.
func (a *app) explainMisses(ctx context.Context, s *session, plan *pipeline.Plan) {
	differences := plan.Misses(ctx)
	for _, d := range differences {
		a.log.Warn().Msg(present.Clean(d.String()))
	}
	projects, _ := s.Remote.Projects() // The projects only serve a hint, so an error is ignored.
	for _, p := range projects {
		if len(differences) > 0 && !slices.Equal(p.Set, s.spec.Set) {
			a.log.Warn().Msgf("the archive has the results of `%s`", runOf(p))
		}
	}
}
