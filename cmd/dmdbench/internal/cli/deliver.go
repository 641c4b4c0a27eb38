package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/hook"
)

func (a *app) deliverCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "deliver", Short: "Send the waiting results to after_run of the settings",
		Long: "Each test starts this by itself, in the background. Run it to see what waits, or to try again now.\n" +
			"The exit code is 4 if any result still waits.",
		Example: "  dmdbench records deliver", Args: cobra.NoArgs,
	}
	retry := cmd.Flags().Duration("retry", 0, "how long to keep trying a receiver that is not available")
	background := cmd.Flags().Bool("background", false, "print nothing, and keep trying, as after a test")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		dir, err := home.Dir()
		if err != nil {
			return onBench(err)
		}
		if *background {
			return fromStore(hook.InBackground(cmd.Context(), dir))
		}
		state, err := hook.Deliver(cmd.Context(), dir, *retry)
		if err != nil {
			return fromStore(err)
		}
		err = a.print(state, func(p *page) { p.linef("Delivered: %d. Waiting: %d.", state.Delivered, len(state.Waiting)) })
		return errors.Join(err, onBench(hook.Trouble(state.Waiting)))
	}
	return cmd
}
