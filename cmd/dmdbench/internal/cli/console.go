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
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/tui"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/station"
)

func (a *app) consoleCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "console",
		Short: "Drive a part by hand: power, patterns, registers",
		Long: "Drive a part by hand. The console's help command lists the rest. With -c or a pipe it stops at\n" +
			"the first error. Leaving it powers the part down.",
		Example: "  dmdbench console --fixture sim --part DLP780NE\n" +
			"  dmdbench console --fixture sim --part DLP780NE -c 'power up; scp read ID; pattern gray10; status'",
		Args: cobra.NoArgs,
	}
	var spec backend.Spec
	benchFlags(cmd, &spec)
	loadPart := partFlag(cmd)
	commands := cmd.Flags().StringP("command", "c", "", "run these `commands`, separated by semicolons, and leave")
	serial := cmd.Flags().String("serial", "", "the part's marking, to check against --part")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		part, err := loadPart()
		if err := errors.Join(err, required("--fixture", spec.Fixture, backend.FixtureForms()), console.Check(*commands)); err != nil {
			return err
		}
		if err := checkMarking(part, *serial); err != nil {
			return err
		}
		switch {
		case a.json:
			return errors.New("the console prints no JSON; use a script with `dmdbench run --json`")
		case cmd.Flags().Changed("command"):
			return a.batch(cmd.Context(), spec, part, func(ctx context.Context, c *console.Console) error { return c.Run(ctx, *commands) })
		case !isTerminal(os.Stdin) || !isTerminal(a.stdout):
			return a.batch(cmd.Context(), spec, part, a.piped)
		case spec.Lacks(station.Registers): // the full-screen console is the FPGA fixture's
			return a.batch(cmd.Context(), spec, part, a.prompted)
		}
		if spec.Settings, err = home.LoadSettings(); err != nil {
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

// prompted is for a person, and so carries on after a mistake.
func (a *app) prompted(ctx context.Context, c *console.Console) error {
	for {
		fmt.Fprint(a.stdout, "> ")
		line, ok, err := a.input(ctx)
		if !ok {
			return err
		}
		c.Attend()
		if err := c.Run(ctx, line); errors.Is(err, console.ErrQuit) || ctx.Err() != nil {
			return err
		} else if err != nil {
			a.warn(err.Error())
		}
	}
}

func (a *app) batch(ctx context.Context, spec backend.Spec, part *dmd.Part, run func(context.Context, *console.Console) error) error {
	bench, done, err := a.openBench(spec, part)
	if err != nil {
		return err
	}
	bench.OnEvent = func(e station.Event) {
		if e.Notice != "" {
			a.warn(e.Notice)
		}
	}
	var typed error // a fault in what was typed
	err = bench.Operate(ctx, part, func(ctx context.Context, s *station.Session) error {
		err := run(ctx, &console.Console{Session: s, Print: func(line string) { fmt.Fprintln(a.stdout, line) }})
		if _, bench := errors.AsType[console.BenchError](err); bench || ctx.Err() != nil {
			return err
		}
		if !errors.Is(err, console.ErrQuit) {
			typed = err
		}
		return nil
	})
	done()
	return errors.Join(typed, onBench(err))
}
