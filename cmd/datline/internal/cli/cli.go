// Package cli defines datline's commands and their flags. Results go to standard output. Progress and the log go to
// standard error.
package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/datline/datline/cmd/datline/internal/progress"
	"github.com/datline/datline/internal/machine"
	"github.com/datline/datline/internal/version"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages"
)

// These are the exit statuses. A failure and an interrupt give exitFailed. A mistake in the spec or on the command line
// gives exitUsage.
const (
	exitDone = iota
	exitFailed
	exitUsage
)

// usageError is a mistake on the command line.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// app is the state of one invocation.
type app struct {
	flags
	kinds   *pipeline.Registry
	display *progress.Display
	log     zerolog.Logger
	// started is true once the command line has been parsed. Any error before that is a mistake of usage.
	started bool
}

// untilSignal returns a context that ends on Ctrl-C, on SIGTERM, and when the terminal closes.
func untilSignal() (context.Context, context.CancelFunc) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // A second signal ends the process at once, which the store survives.
	if signal.Ignored(syscall.SIGHUP) {
		return ctx, stop // The run is under nohup.
	}
	// A terminal that closes sends SIGHUP more than once, so that signal never ends the process at once.
	return signal.NotifyContext(ctx, syscall.SIGHUP)
}

// Main runs a command and returns its exit status.
func Main(args []string) int {
	ctx, stop := untilSignal()
	defer stop()
	a := &app{kinds: stages.Kinds()}
	root := a.rootCommand()
	root.SetArgs(args)
	cmd, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil:
		return exitDone
	case pipeline.IsSpecError(err):
		fmt.Fprintln(os.Stderr, err)
		return exitUsage
	case !a.started || errors.As(err, new(usageError)):
		fmt.Fprintf(os.Stderr, "datline: %v\nSee `%s --help`.\n", err, cmd.CommandPath())
		return exitUsage
	case errors.Is(err, errDiffer):
	case ctx.Err() != nil && errors.Is(err, context.Canceled):
		fmt.Fprintln(os.Stderr, "datline: interrupted; the same command goes on from here")
	default:
		fmt.Fprintln(os.Stderr, "datline:", err)
	}
	return exitFailed
}

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "datline",
		Short: "Phase boundaries of spin glasses on sparse random graphs, from a YAML spec",
		Long: `datline finds the phase boundaries of spin glasses and ferromagnets on sparse random graphs, such as the
de Almeida–Thouless line. You describe a study in a YAML file, which is called a spec. datline simulates it, and writes
tables and figures with error bars. It keeps every result in a store, and computes only what the store lacks.

To start, in an empty folder:

  datline init           writes the example line.yaml
  datline run line.yaml  computes it, and writes to results/line

The exit status is 0 on success, 1 after a failure or an interrupt, and 2 for a mistake in the spec or the command.`,
		Version: version.String(),
		// Main prints errors, since it knows which of them call for help.
		SilenceUsage:  true,
		SilenceErrors: true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			level := zerolog.InfoLevel
			if a.verbose {
				level = zerolog.DebugLevel
			} else if a.quiet {
				level = zerolog.WarnLevel
			}
			a.display = progress.New(os.Stderr, level)
			a.started = true
			a.log = a.display.Log
			cmd.SetContext(a.log.WithContext(cmd.Context()))
			machine.LimitHeap(machine.Memory())
			return a.flags.check()
		},
	}
	a.flags.declare(root)
	cobra.EnableCommandSorting = false
	root.AddCommand(a.initCommand(), a.runCommand(), a.planCommand(), a.statusCommand(), a.showCommand(),
		a.reportCommand(), a.historyCommand(), a.diffCommand(), a.pushCommand(), a.pullCommand(),
		a.verifyCommand(), a.gcCommand(), a.kindsCommand(), a.schemaCommand(), a.versionCommand(), a.workCommand())
	return root
}

func printJSON(value any) error {
	encoder := json.NewEncoder(os.Stdout)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// expect returns a check that a command has from least to most arguments. A negative most sets no upper limit.
func expect(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		tooMany := most >= 0 && len(args) > most
		if len(args) < least || tooMany {
			return fmt.Errorf("wrong number of arguments; the form is: datline %s", cmd.Use)
		}
		return nil
	}
}

// completeSpec returns the shell completion of a command whose first argument is a spec. The later arguments complete
// to the spec's stages if thenStages is set, and to files otherwise.
func (a *app) completeSpec(thenStages bool) cobra.CompletionFunc {
	return func(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
		if len(args) == 0 {
			return []string{"yaml", "yml"}, cobra.ShellCompDirectiveFilterFileExt
		}
		if !thenStages {
			return nil, cobra.ShellCompDirectiveDefault
		}
		spec, err := pipeline.Load(a.kinds, args[0], nil)
		if err != nil {
			return nil, cobra.ShellCompDirectiveError
		}
		return spec.StageNames(), cobra.ShellCompDirectiveNoFileComp
	}
}

// choices makes the shell offer the given values for a flag.
func choices(cmd *cobra.Command, flag string, values ...string) {
	complete := cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp)
	if err := cmd.RegisterFlagCompletionFunc(flag, complete); err != nil {
		panic(err)
	}
}

// firstOr returns a command's first argument, or the fallback if there are no arguments.
func firstOr(args []string, fallback string) string {
	if len(args) == 0 {
		return fallback
	}
	return args[0]
}
