package cli

import (
	"context"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
)

// optionalSyncTimeout is how long a command waits for a server that only the settings name.
const optionalSyncTimeout = 20 * time.Second

// withSharedStore is withStore for a command whose entry other stations need. It syncs before and after,
// with the server of --from or of the settings. Only one that was given as a flag has to answer.
func (a *app) withSharedStore(cmd *cobra.Command, do storeCommand) *cobra.Command {
	from := cmd.Flags().String("from", "", "sync with the PostgreSQL server at this `URL` (default: sync in the settings)")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		store, err := openStore(cmd.Context())
		if err != nil {
			return err
		}
		defer store.Close()
		server, err := syncServer(*from)
		if err != nil && *from != "" {
			return err
		}
		if err != nil {
			a.warn("this station's records are not synced: " + err.Error())
		}
		if err != nil || server == nil {
			return do(cmd.Context(), store, args)
		}
		optional := *from == ""
		unsynced := syncOnce(cmd.Context(), store, *server, optional)
		if unsynced != nil && !optional {
			return onBench(unsynced)
		}
		err = do(cmd.Context(), store, args)
		if err == nil && unsynced == nil {
			unsynced = syncOnce(cmd.Context(), store, *server, optional)
		}
		if unsynced != nil {
			a.warn("this station's records are not synced, and `dmdbench records sync` can do that later: " + unsynced.Error())
		}
		return err
	}
	return cmd
}

func syncOnce(ctx context.Context, store *record.Store, server record.Server, optional bool) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	if optional {
		defer time.AfterFunc(optionalSyncTimeout, cancel).Stop()
	}
	_, err := store.Sync(ctx, server, record.SyncOptions{})
	return err
}

// syncServer returns the server at an address, or else that of the settings. It is nil if there is none.
func syncServer(address string) (*record.Server, error) {
	if address == "" {
		settings, err := home.LoadSettings()
		if err != nil || settings.Sync == "" {
			return nil, err
		}
		address = settings.Sync
	}
	server, err := record.ParseServer(address)
	return &server, err
}

func reviewerFlags(cmd *cobra.Command) (reviewer, reason *string) {
	return cmd.Flags().String("reviewer", "", "who decides"), cmd.Flags().String("reason", "", "why")
}

func (a *app) reviewCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "review ID", Short: "Accept or reject the part that a run tested. The run's verdict stays as it is",
		Example: "  dmdbench records review 20261221-153000-k3j7qa --decision accept \\\n" +
			"      --reviewer QA2 --reason 'Concession 114'",
		Args: oneArgument("one run's ID"),
	}
	decision := cmd.Flags().String("decision", "", record.Accept+" or "+record.Reject)
	reviewer, reason := reviewerFlags(cmd)
	return a.withSharedStore(cmd, func(ctx context.Context, store *record.Store, args []string) error {
		review, err := record.NewReview(*reviewer, *decision, *reason)
		if err != nil {
			return err
		}
		before, after, err := partAround(ctx, store, args[0], func() error { return store.AddReview(ctx, args[0], review) })
		if err != nil {
			return err
		}
		if before.Standing == record.Untested && after.Standing == record.Good {
			a.warn("no run has passed this part, so it is good on this review alone")
		}
		return a.print(struct {
			record.Review
			Standing record.Standing `json:"standing"`
		}{review, after.Standing}, func(p *page) {
			p.review(review)
			for _, id := range before.Failures {
				if !slices.Contains(after.Failures, id) {
					p.linef("This releases the failure in run %s.", id)
				}
			}
			p.paragraph("", after.Words())
		})
	})
}

func (a *app) voidCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "void ID", Short: "Cancel a run that was a mistake. It stays in the records, and counts for nothing",
		Example: "  dmdbench records void 20261221-153000-k3j7qa --reviewer QA2 --reason 'A box label was scanned'",
		Args:    oneArgument("one run's ID"),
	}
	reviewer, reason := reviewerFlags(cmd)
	return a.withSharedStore(cmd, func(ctx context.Context, store *record.Store, args []string) error {
		void, err := record.NewVoid(*reviewer, *reason)
		if err != nil {
			return err
		}
		_, after, err := partAround(ctx, store, args[0], func() error { return store.AddVoid(ctx, args[0], void) })
		if err != nil {
			return err
		}
		return a.print(struct {
			record.Void
			Standing record.Standing `json:"standing"`
		}{void, after.Standing}, func(p *page) {
			p.linef("Run %s is void.", args[0])
			p.paragraph("", after.Words())
		})
	})
}

// partAround calls add, and returns the part that a run tested as it was before and is after.
func partAround(
	ctx context.Context, store *record.Store, id string, add func() error,
) (before, after *record.Part, err error) {
	was, err := store.Get(ctx, id)
	if err != nil {
		return nil, nil, fromStore(err)
	}
	if err := add(); err != nil {
		return nil, nil, fromStore(err)
	}
	now, err := store.Get(ctx, id)
	return was.History, now.History, fromStore(err)
}
