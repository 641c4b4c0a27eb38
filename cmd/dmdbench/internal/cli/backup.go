package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
)

func (a *app) backupCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "backup", Short: "Copy the records to a new file, even while tests run",
		Example: "  dmdbench records backup --out backup.db", Args: cobra.NoArgs,
	}
	out := cmd.Flags().String("out", "", "the new `file`")
	return withStore(cmd, func(ctx context.Context, store *record.Store, _ []string) error {
		if err := required("--out", *out, "a new file"); err != nil {
			return err
		}
		if err := a.guard.Check(*out); err != nil {
			return err
		}
		return fromStore(store.Backup(ctx, *out))
	})
}

func (a *app) restoreCommand() *cobra.Command {
	return &cobra.Command{
		Use: "restore FILE", Short: "Put a backup in place of the records, and keep the file that it replaces",
		Example: "  dmdbench records restore backup.db", Args: oneArgument("the backup's file"),
		RunE: func(cmd *cobra.Command, args []string) error {
			dir, err := home.Dir()
			if err != nil {
				return onBench(err)
			}
			replaced, err := record.Restore(cmd.Context(), dir, args[0])
			if err != nil {
				return fromStore(err)
			}
			if replaced != "" {
				a.warnOfLostFailures(cmd.Context(), replaced)
			}
			return a.print(map[string]string{"replaced": replaced}, func(p *page) {
				p.linef("The backup is restored. It lacks any run that came after it; a sync brings back those on a server.")
				if replaced != "" {
					p.linef("The file that it replaced is now %s.", replaced)
				}
			})
		},
	}
}

func (a *app) warnOfLostFailures(ctx context.Context, replaced string) {
	store, err := openStore(ctx)
	if err != nil {
		a.warn(err.Error())
		return
	}
	defer store.Close()
	lost, err := store.LostFailures(ctx, replaced)
	for _, run := range lost {
		a.warn("the backup lacks this FAILED run, so test the part again: " + run)
	}
	if err != nil {
		a.warn("the replaced file cannot be read to its end. Test again any part that failed after the backup was made")
	}
}
