package cli

import (
	"context"
	"errors"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
)

func (a *app) backupCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "backup", Short: "Copy the records to a new file, even while tests run", Example: "  dmdbench records backup --out backup.db", Args: cobra.NoArgs}
	out := cmd.Flags().String("out", "", "the new `file`")
	return withStore(cmd, func(ctx context.Context, store *record.Store, _ []string) error {
		if err := required("--out", *out, "a new file"); err != nil {
			return err
		}
		err := store.Backup(ctx, *out)
		if errors.Is(err, os.ErrExist) || errors.Is(err, os.ErrNotExist) {
			return err
		}
		return onBench(err)
	})
}

func (a *app) syncCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "sync", Short: "Copy new records to a PostgreSQL server",
		Long:    "Copy to a PostgreSQL server the records that it lacks. It is safe to stop, and to run again.\nGive any password in PGPASSWORD or ~/.pgpass, since other users can see a command line.",
		Example: "  dmdbench records sync --to postgres://station@db.example/line", Args: cobra.NoArgs,
	}
	to := cmd.Flags().String("to", "", "the server's `URL` (default: sync in the settings)")
	watch := cmd.Flags().Bool("watch", false, "keep syncing until stopped")
	patience := cmd.Flags().Duration("retry", 20*time.Second, "how long to keep trying a server that cannot be reached")
	return withStore(cmd, func(ctx context.Context, store *record.Store, _ []string) error {
		if *to == "" {
			settings, err := home.LoadSettings()
			if *to = settings.Sync; err != nil || *to == "" {
				return errors.Join(err, required("--to", *to, "the server's URL"))
			}
		}
		server, err := record.ParseServer(*to)
		if err != nil {
			return err
		}
		tell := func(sent record.Synced) error {
			return a.print(sent, func(p *page) { p.linef("Sent to %v: runs %d, reviews %d.", server, sent.Runs, sent.Reviews) })
		}
		if *watch {
			store.KeepSynced(ctx, server, func(sent record.Synced, err error) {
				if err == nil && sent != (record.Synced{}) {
					err = tell(sent)
				}
				if err != nil {
					a.warn(err.Error())
				}
			})
			return nil
		}
		sent, err := store.Sync(ctx, server, *patience)
		if err != nil {
			return onBench(err)
		}
		return tell(sent)
	})
}
