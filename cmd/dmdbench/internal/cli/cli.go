// Package cli is dmdbench's command line. Results go to standard output, and progress and
// errors to standard error. Only Main's caller exits, so nothing can skip a power-down.
package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/outfile"
	"github.com/dmdbench/dmdbench/internal/suggest"
	"github.com/dmdbench/dmdbench/internal/version"
)

// Exit codes.
const (
	exitPass = iota
	exitFail
	exitUsage
	exitInconclusive
	exitBench
)

// benchError marks an error that is not the fault of the user's input.
type benchError struct{ error }

func (e benchError) Unwrap() error { return e.error }

// onBench marks err, which may be nil, as a fault of the bench or its computer.
func onBench(err error) error {
	if err == nil {
		return nil
	}
	return benchError{err}
}

// app is one run of the program.
type app struct {
	stdout, stderr io.Writer
	json           bool
	verbose        bool
	exit           int
	guard          outfile.Guard // of every output file
	// input reads standard input, a line at a time.
	input    func(context.Context) (line string, ok bool, err error)
	progress *progress // of the bench that is open, if standard error is a terminal
}

// Main runs the command in os.Args and returns its exit code.
func Main() int {
	// Signals stay caught to the end, so a second Ctrl-C cannot cut a power-down short.
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT)
	defer stop()
	signal.Ignore(syscall.SIGPIPE)
	cobra.MousetrapHelpText = "" // or Cobra refuses a double-click on Windows, which should open the station

	a := &app{stdout: os.Stdout, stderr: os.Stderr, input: lines()}
	err := a.root().ExecuteContext(ctx)
	if err == nil {
		return a.exit
	}
	if errors.Is(err, context.Canceled) {
		err = onBench(errors.New("stopped"))
	}
	for line := range strings.Lines(err.Error()) {
		a.warn(strings.TrimSuffix(line, "\n"))
	}
	if doubleClicked() && isTerminal(os.Stdin) { // the window would close before the error is read
		a.warn("press Enter to close this window")
		_, _, _ = a.input(ctx)
	}
	if _, ok := errors.AsType[benchError](err); ok {
		return exitBench
	}
	return exitUsage
}

// Commands returns the tree of commands, for documents to be made from.
func Commands() *cobra.Command { return (&app{}).root() }

func (a *app) root() *cobra.Command {
	root := group(&cobra.Command{
		Use:   "dmdbench",
		Short: "Inspect TI DMDs against their datasheets",
		Long: "dmdbench powers a DMD, shows test patterns, finds defective mirrors and scores them.\n" +
			"With no command, on a terminal, it opens the technician's station.\n\n" +
			"Exit codes: 0 pass, 1 fail, 2 bad usage or input, 3 inconclusive, 4 bench error or aborted.\n" +
			"DMDBENCH_HOME overrides the folder for settings and records.",
		Example:       "  dmdbench --fixture sim\n  dmdbench inspect --fixture sim --part DLP780NE --serial DEMO1",
		Version:       version.String(),
		SilenceErrors: true,
		SilenceUsage:  true,
	},
		a.inspectCommand(), a.runCommand(), a.consoleCommand(), a.scoreCommand(),
		a.lotsCommand(), a.referenceCommand(), a.recordsCommand(), a.pinCommand(),
		a.doctorCommand(), a.fixtureCommand(), a.cameraCommand(), a.patternsCommand(), a.simCommand(),
		a.partsCommand(), a.calcCommand(), a.registersCommand(), a.versionCommand(),
	)
	a.stationFlags(root)
	socket := root.PersistentFlags().String("socket", "", "`name` of the socket, where several share a home folder")
	root.PersistentPreRunE = func(cmd *cobra.Command, args []string) error {
		if err := home.UseSocket(*socket); err != nil {
			return err
		}
		if home.SocketLacksSettings() {
			a.warn(fmt.Sprintf("socket %q has no settings of its own, but other sockets do. Check its name", home.Socket()))
		}
		return a.guardOutputs(cmd, args)
	}
	root.PersistentFlags().BoolVar(&a.json, "json", false, "print JSON")
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see `%s --help`", err, cmd.CommandPath())
	})
	root.InitDefaultCompletionCmd()
	completion, _, _ := root.Find([]string{"completion"})
	completion.Example = "  dmdbench completion bash > dmdbench.bash"
	for _, shell := range completion.Commands() {
		shell.Example = "  dmdbench completion " + shell.Name()
	}
	return root
}

// group gives a command its subcommands, and refuses any other word after it.
func group(parent *cobra.Command, children ...*cobra.Command) *cobra.Command {
	parent.AddCommand(children...)
	parent.Args = func(_ *cobra.Command, args []string) error {
		if len(args) == 0 {
			return nil
		}
		var names []string
		for _, c := range children {
			names = append(names, c.Name())
		}
		return fmt.Errorf("unknown command %.40q; %s", args[0], suggest.Hint(args[0], names))
	}
	if parent.RunE == nil {
		parent.RunE = func(cmd *cobra.Command, _ []string) error { return cmd.Help() }
	}
	return parent
}

// print writes value as JSON, or else what describe writes.
func (a *app) print(value any, describe func(*page)) error {
	p := page{brief: !a.verbose && isTerminal(a.stdout), width: widthOf(a.stdout)}
	if a.json {
		encoder := json.NewEncoder(&p)
		encoder.SetIndent("", "  ")
		encoder.SetEscapeHTML(false)
		if err := encoder.Encode(value); err != nil {
			return onBench(err)
		}
	} else {
		describe(&p)
	}
	if err := a.saveBytes("-", []byte(p.String())); err != nil {
		return fmt.Errorf("cannot print the result: %w", err)
	}
	return nil
}

func exitCode(v dmd.Verdict) int {
	switch v {
	case dmd.Pass:
		return exitPass
	case dmd.Fail:
		return exitFail
	case dmd.Inconclusive:
		return exitInconclusive
	default:
		return exitBench
	}
}
