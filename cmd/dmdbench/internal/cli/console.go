package cli

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/console"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/shift"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/tui"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/station"
)

func (a *app) consoleCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "console",
		Short: "Control a part by hand: power, patterns, registers",
		Long: "Control a part by hand. Type help for the commands. With -c or a pipe it stops at the first error.\n" +
			"With --json it answers each command with one line, and on a pipe it continues after an error.\n" +
			"Leaving it, or closing the pipe, powers the part down.",
		Example: "  dmdbench console --fixture sim --part DLP780NE\n" +
			"  dmdbench console --fixture sim --part DLP780NE -c 'power up; scp read ID; pattern gray10; status'\n" +
			"  dmdbench console --fixture sim --part DLP780NE --json",
		Annotations: map[string]string{writesFiles: ""},
		Args:        cobra.NoArgs,
	}
	var spec backend.Spec
	benchFlags(cmd, &spec)
	loadPart := partFlag(cmd)
	commands := cmd.Flags().StringP("command", "c", "", "run these `commands`, separated by semicolons, and leave")
	serial := cmd.Flags().String("serial", "", "the part's marking, to check against --part")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		part, err := loadPart()
		err = errors.Join(err, required("--fixture", spec.Fixture, backend.FixtureForms()))
		if !a.json { // with --json, a mistyped command gets a reply of its own
			err = errors.Join(err, console.Check(*commands))
		}
		if err != nil {
			return err
		}
		if err := checkMarking(part, *serial); err != nil {
			return err
		}
		switch {
		case a.json && cmd.Flags().Changed("command"):
			return a.serveConsole(cmd.Context(), spec, part, commands)
		case a.json:
			return a.serveConsole(cmd.Context(), spec, part, nil)
		case cmd.Flags().Changed("command"):
			run := func(ctx context.Context, c *console.Console) error { return c.Run(ctx, *commands) }
			return a.plainConsole(cmd.Context(), spec, part, run)
		case !isTerminal(os.Stdin) || !isTerminal(a.stdout):
			return a.plainConsole(cmd.Context(), spec, part, a.piped)
		case spec.Lacks(station.Registers): // the full-screen console is the FPGA fixture's
			return a.plainConsole(cmd.Context(), spec, part, a.prompted)
		}
		spec.Settings, err = home.LoadSettings()
		if err != nil {
			return err
		}
		ui, err := tui.NewConsole(spec, part)
		if err != nil {
			return err
		}
		return onBench(ui.Run(cmd.Context(), nil))
	}
	return cmd
}

func (a *app) newConsole(bench *backend.Bench, spec backend.Spec) console.Console {
	a.guard.Protect(spec.Trace, "the file of --trace")
	return console.Console{Guard: &a.guard, TestMirrors: shift.MirrorTest(&bench.Station, spec.Camera)}
}

// serveConsole answers in JSON. It runs the commands of -c, or if they are nil those of standard input.
func (a *app) serveConsole(ctx context.Context, spec backend.Spec, part *dmd.Part, commands *string) error {
	bench, done, err := a.openBench(spec, part)
	if err != nil {
		return err
	}
	defer done()
	server := console.Server{
		Console: a.newConsole(bench, spec), Simulated: bench.Simulated(), Warn: a.warn,
		Input: a.input, Output: a.stdout, Gone: readerGone(ctx, a.stdout),
	}
	if commands == nil {
		return onBench(server.Serve(ctx, &bench.Station, part))
	}
	given := false
	server.Input = func(context.Context) (string, bool, error) {
		first := !given
		given = true
		return *commands, first, nil
	}
	err = server.Serve(ctx, &bench.Station, part)
	if isConsoleBenchError(server.Mistake()) {
		return onBench(errors.Join(server.Mistake(), err))
	}
	return errors.Join(server.Mistake(), onBench(err))
}

func isConsoleBenchError(err error) bool {
	_, is := errors.AsType[console.BenchError](err)
	return is
}

// piped stops at the first error.
func (a *app) piped(ctx context.Context, c *console.Console) error {
	for number := 1; ; number++ {
		line, ok, err := a.input(ctx)
		if ok {
			err = c.Run(ctx, line)
		}
		if err != nil {
			return fmt.Errorf("line %d: %w", number, err)
		}
		if !ok {
			return nil
		}
	}
}

// prompted is for a person, and so continues after a mistake.
func (a *app) prompted(ctx context.Context, c *console.Console) error {
	for {
		fmt.Fprint(a.stdout, "> ")
		line, ok, err := a.input(ctx)
		if !ok {
			return err
		}
		c.Attend()
		err = c.Run(ctx, line)
		if errors.Is(err, console.ErrQuit) || ctx.Err() != nil {
			return err
		}
		if err != nil {
			a.warn(err.Error())
		}
	}
}

// commandSource gives a console its commands, until there are no more.
type commandSource func(context.Context, *console.Console) error

// plainConsole runs a console that prints lines of text.
func (a *app) plainConsole(ctx context.Context, spec backend.Spec, part *dmd.Part, run commandSource) error {
	bench, done, err := a.openBench(spec, part)
	if err != nil {
		return err
	}
	bench.OnEvent = func(e station.Event) {
		if e.Notice != "" {
			a.warn(e.Notice)
		}
	}
	if !isTerminal(os.Stdin) {
		bench.Instruct = nil // the answer would be taken from the commands
	}
	var mistake error // in what was typed
	err = bench.Operate(ctx, part, func(ctx context.Context, s *station.Session) error {
		c := a.newConsole(bench, spec)
		c.Session = s
		c.Print = func(line string) { fmt.Fprintln(a.stdout, line) }
		err := run(ctx, &c)
		if isConsoleBenchError(err) || ctx.Err() != nil {
			return err
		}
		if !errors.Is(err, console.ErrQuit) {
			mistake = err
		}
		return nil
	})
	done()
	return errors.Join(mistake, onBench(err))
}
