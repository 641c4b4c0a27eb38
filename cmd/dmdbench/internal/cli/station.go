package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/tui"
)

// stationFlags makes the root command open the terminal UI.
func (a *app) stationFlags(root *cobra.Command) {
	var config tui.Config
	benchFlags(root, &config.Spec)
	repeats := repeatsFlag(root)
	root.Flags().StringVar(&config.Part, "part", "",
		"the part: a `name`, an orderable number, a TOML profile, or any to go by the marking")
	root.Flags().StringVar(&config.Lot, "lot", "", "the lot being tested")
	root.Flags().StringVar(&config.Operator, "operator", "", "who is testing it")
	root.Flags().StringVar(&config.Script, "script", "",
		"a `script` to run for each part, in place of the inspection, or none")
	parameters := parametersFlag(root)
	root.RunE = func(cmd *cobra.Command, _ []string) error {
		if !isTerminal(os.Stdin) || !isTerminal(a.stdout) {
			if config.Script != "" { // an exit code of 0 could be taken for a pass
				return errors.New("--script opens the station, which needs a terminal; without one, use `dmdbench run`")
			}
			return cmd.Help()
		}
		var badRepeats, badSettings, badParameters error
		config.Parameters, badParameters = parameters()
		config.Repeats, badRepeats = repeats()
		config.Settings, badSettings = home.LoadSettings()
		if err := errors.Join(badRepeats, badSettings, badParameters); err != nil {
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
		err = ui.Run(cmd.Context(), store)
		a.lastSync(cmd.Context(), store, config.Settings.Sync)
		return onBench(err)
	}
}

// lastSync sends the records of the last half minute, since the computer may be switched off next.
func (a *app) lastSync(ctx context.Context, store *record.Store, address string) {
	server, err := record.ParseServer(address)
	if err != nil || ctx.Err() != nil { // the station checked any address as it opened
		return
	}
	const timeout = 5 * time.Second // someone is waiting for the program to end
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	if _, err := store.Sync(ctx, server, record.SyncOptions{}); err != nil {
		const remedy = "They are safe here, and `dmdbench records sync` sends them"
		a.warn(fmt.Sprintf("some records may not have reached %v. %s", server, remedy))
	}
}
