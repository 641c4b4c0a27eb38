package cli

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
)

func (a *app) syncCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "sync", Short: "Exchange new records with a PostgreSQL server",
		Long: "Give a PostgreSQL server the records that it lacks, and take those of other stations.\n" +
			"It is safe to stop, and to run again. It reports any record that differs on the two sides.\n" +
			"Give any password in PGPASSWORD or ~/.pgpass, since other users can see a command line.",
		Example: "  dmdbench records sync --to postgres://station@db.example/line", Args: cobra.NoArgs,
	}
	to := cmd.Flags().String("to", "", "the server's `URL` (default: sync in the settings)")
	watch := cmd.Flags().Bool("watch", false, "keep syncing until stopped")
	retry := cmd.Flags().Duration("retry", 20*time.Second, "how long to keep trying a server that cannot be reached")
	return withStore(cmd, func(ctx context.Context, store *record.Store, _ []string) error {
		server, err := syncServer(*to)
		if err != nil {
			return err
		}
		if server == nil {
			return required("--to", *to, "the server's URL")
		}
		if *watch {
			store.KeepSynced(ctx, *server, func(done record.Synced, err error) {
				if err == nil && (done.Moved() || len(done.Differ) > 0) {
					err = a.printSynced(*server, done)
				}
				if err != nil {
					a.warn(err.Error())
				}
			})
			return nil
		}
		done, err := store.Sync(ctx, *server, record.SyncOptions{RetryFor: *retry, Compare: true})
		if err != nil {
			return onBench(err)
		}
		return a.printSynced(*server, done)
	})
}

// printSynced returns an error if any record differs.
func (a *app) printSynced(server record.Server, done record.Synced) error {
	counts := func(c record.Copied) string {
		return fmt.Sprintf("runs %d, reviews %d, voids %d, lot entries %d", c.Runs, c.Reviews, c.Voids, c.LotEntries)
	}
	err := a.print(done, func(p *page) {
		p.linef("Sent to %v: %s.", server, counts(done.Copied))
		if done.Received != (record.Copied{}) {
			p.linef("Received: %s.", counts(done.Received))
		}
	})
	if err != nil || len(done.Differ) == 0 {
		return err
	}
	const maxNamed = 10
	const message = "records that differ between this station and %v: %d (%s). " +
		"One side was edited, and the sync changed neither. " +
		"Compare them with `dmdbench records show ID`, with and without --from"
	named := strings.Join(done.Differ[:min(len(done.Differ), maxNamed)], ", ")
	return onBench(fmt.Errorf(message, server, len(done.Differ), named))
}

func (a *app) serverSetupCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "setup", Short: "Prepare a PostgreSQL server, and give its roles their rights",
		Long: "Create or upgrade the schema on a PostgreSQL server. Connect as the user who is to own it.\n" +
			"A station's role can then read and add records, and a reader's can read them. It is safe to run again.",
		Example: "  dmdbench records setup --to postgres://owner@db.example/line --station bench1 --reader quality",
		Args:    cobra.NoArgs,
	}
	to := cmd.Flags().String("to", "", "the server's `URL`, with the owner as its user")
	stations := cmd.Flags().StringArray("station", nil, "a station's `role`; may be repeated")
	readers := cmd.Flags().StringArray("reader", nil, "a read-only `role`; may be repeated")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := required("--to", *to, "the server's URL"); err != nil {
			return err
		}
		server, err := record.ParseServer(*to)
		if err != nil {
			return err
		}
		if err := server.SetUp(cmd.Context(), *stations, *readers); err != nil {
			return fromStore(err)
		}
		return a.print(map[string]int{"stations": len(*stations), "readers": len(*readers)}, func(p *page) {
			p.linef("The records in %v are ready. Station roles: %d. Reader roles: %d.", server, len(*stations), len(*readers))
		})
	}
	return cmd
}
