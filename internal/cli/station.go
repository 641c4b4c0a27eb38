package cli

import (
	"errors"
	"os"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/internal/tui"
)

// stationFlags makes the root command open the terminal UI.
func (a *app) stationFlags(root *cobra.Command) {
	var config tui.Config
	benchFlags(root, &config.Spec)
	repeats := repeatsFlag(root)
	root.Flags().StringVar(&config.Part, "part", "", "the part: a `name`, an orderable number, a TOML profile, or any to go by the marking")
	root.Flags().StringVar(&config.Lot, "lot", "", "the lot being tested")
	root.Flags().StringVar(&config.Operator, "operator", "", "who is testing it")
	root.RunE = func(cmd *cobra.Command, _ []string) error {
		if !isTerminal(os.Stdin) || !isTerminal(a.stdout) {
			return cmd.Help()
		}
		var badRepeats, badSettings error
		config.Repeats, badRepeats = repeats()
		config.Settings, badSettings = home.LoadSettings()
		if err := errors.Join(badRepeats, badSettings); err != nil {
			return err
		}
		ui, err := tui.New(config)
		if err != nil {
			return err
		}
		store, err := openStore(cmd.Context())
		if err != nil {
			return err
		}
		defer store.Close()
		return onBench(ui.Run(cmd.Context(), store))
	}
}
