package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/hook"
)

func (a *app) deliverCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "deliver", Short: "Give the results that wait to the settings' after_run",
		Long: "Each test starts this by itself, in the background. Run it to see what waits, or to try again now.\n" +
			"The exit code is 4 if any result still waits.",
		Example: "  dmdbench records deliver", Args: cobra.NoArgs,
	}
	patience := cmd.Flags().Duration("retry", 0, "how long to keep trying a receiver that is away")
	background := cmd.Flags().Bool("background", false, "run as a test starts it: in silence, for "+hook.Patience.String())
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		dir, err := home.Dir()
		if err != nil {
			return onBench(err)
		}
		if *background {
			return fromStore(hook.InBackground(cmd.Context(), dir, hook.Patience))
		}
		state, err := hook.Deliver(cmd.Context(), dir, *patience)
		if err != nil {
			return fromStore(err)
		}
		err = a.print(state, func(p *page) { p.linef("Delivered: %d. Waiting: %d.", state.Delivered, len(state.Waiting)) })
		return errors.Join(err, onBench(hook.Trouble(state.Waiting)))
	}
	return cmd
}
