package cli

import (
	"context"
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/pixeltest"
)

func openStore(ctx context.Context) (*record.Store, error) {
	dir, err := home.Dir()
	if err != nil {
		return nil, onBench(err)
	}
	store, err := record.Open(ctx, dir)
	return store, onBench(err)
}

// withStore makes a command of a function that needs the records.
func withStore(do func(ctx context.Context, store *record.Store, args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		store, err := openStore(cmd.Context())
		if err != nil {
			return err
		}
		defer store.Close()
		return do(cmd.Context(), store, args)
	}
}

func (a *app) recordsCommand() *cobra.Command {
	return group(&cobra.Command{
		Use:     "records",
		Short:   "Look up stored runs",
		Example: "  dmdbench records list",
	}, a.listCommand(), a.showCommand())
}

func (a *app) listCommand() *cobra.Command {
	var filter record.Filter
	cmd := &cobra.Command{
		Use:     "list",
		Short:   "List runs, oldest first",
		Example: "  dmdbench records list --serial DEMO1",
		Args:    cobra.NoArgs,
		RunE: withStore(func(ctx context.Context, store *record.Store, _ []string) error {
			list, err := store.List(ctx, filter)
			if err != nil {
				return onBench(err)
			}
			return a.print(list, func(p *page) { p.runs(list) })
		}),
	}
	cmd.Flags().StringVar(&filter.Serial, "serial", "", "only runs of this serial number")
	cmd.Flags().StringVar(&filter.Lot, "lot", "", "only runs of this lot")
	return cmd
}

func (p *page) runs(list []record.Summary) {
	if len(list) == 0 {
		p.linef("No records.")
		return
	}
	rows := [][]string{{"ID", "Started", "Part", "Serial", "Lot", "Verdict"}}
	for _, r := range list {
		rows = append(rows, []string{r.ID, r.Started.Local().Format(time.DateTime), r.Part, r.Serial, r.Lot, marked(string(r.Verdict), r.Simulated)})
	}
	p.table(rows)
}

func (a *app) showCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "show ID",
		Short:   "Show one run",
		Example: "  dmdbench records show 20261221-153000-k3j7qa --evidence pictures",
		Args:    oneArgument("one run's ID"),
	}
	saveEvidence := evidenceFlag(cmd)
	cmd.RunE = withStore(func(ctx context.Context, store *record.Store, args []string) error {
		r, err := store.Get(ctx, args[0])
		if errors.Is(err, record.ErrNotFound) {
			return err
		} else if err != nil {
			return onBench(err)
		}
		return errors.Join(a.print(r, func(p *page) { p.record(r) }),
			saveEvidence(func() ([]pixeltest.Picture, error) { return store.Pictures(ctx, r.ID) }))
	})
	return cmd
}
