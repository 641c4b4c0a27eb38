package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
)

func (a *app) pinCommand() *cobra.Command {
	report := func(set bool, text string) error {
		return a.print(map[string]bool{"pin_set": set}, func(p *page) { p.linef("%s", text) })
	}
	set := &cobra.Command{
		Use: "set", Short: "Ask for a new PIN of 4 to 12 digits, or read it from standard input",
		Example: "  dmdbench pin set", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			pin, err := a.readPIN(cmd.Context())
			if err == nil {
				err = home.SetPIN(pin)
			}
			if err != nil {
				return err
			}
			return report(true, "The PIN is set. It prevents mistakes at the station, and is not security.")
		},
	}
	remove := &cobra.Command{
		Use: "clear", Short: "Remove the PIN", Example: "  dmdbench pin clear", Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			if err := home.ClearPIN(); err != nil {
				return onBench(err)
			}
			return report(false, "The station asks for no PIN.")
		},
	}
	return group(&cobra.Command{
		Use:   "pin",
		Short: "Set or clear the lead's PIN for the station",
		Long: "The station asks for the PIN before a review, a void, closing a lot, the set-up and the console.\n" +
			"It prevents mistakes, and is not security: commands do not ask for it, and anyone can replace it here.",
		Example: "  dmdbench pin set",
	}, set, remove)
}

// readPIN asks twice on a terminal, where it does not show what is typed.
func (a *app) readPIN(ctx context.Context) (string, error) {
	if !isTerminal(os.Stdin) {
		line, _, err := a.input(ctx)
		return strings.TrimSpace(line), err
	}
	// In raw mode Ctrl-C ends the question, and the terminal is restored.
	state, err := term.MakeRaw(int(os.Stdin.Fd()))
	if err != nil {
		return "", fmt.Errorf("cannot hide what is typed: %w", err)
	}
	defer func() { _ = term.Restore(int(os.Stdin.Fd()), state) }()
	terminal := term.NewTerminal(struct {
		io.Reader
		io.Writer
	}{os.Stdin, a.stderr}, "")
	var typed [2]string
	for i, prompt := range []string{"New PIN: ", "The same again: "} {
		typed[i], err = terminal.ReadPassword(prompt)
		if err != nil {
			return "", errors.New("no PIN was given, so nothing has changed")
		}
	}
	if typed[0] != typed[1] {
		return "", errors.New("the two PINs differ, so nothing has changed. Try again")
	}
	return typed[0], nil
}
