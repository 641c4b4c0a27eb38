package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/shift"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/suggest"
)

func openStore(ctx context.Context) (*record.Store, error) {
	store, err := shift.OpenStore(ctx)
	return store, onBench(err)
}

type storeCommand func(ctx context.Context, store *record.Store, args []string) error

// withStore makes a command work on this station's records, or on a server's if it was given --from.
func withStore(cmd *cobra.Command, do storeCommand) *cobra.Command {
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		store, err := chosenStore(cmd)
		if err != nil {
			return err
		}
		defer store.Close()
		return do(cmd.Context(), store, args)
	}
	return cmd
}

// withAnyStore adds --from to a command that only reads, and so can use a server's records.
func withAnyStore(cmd *cobra.Command, do storeCommand) *cobra.Command {
	cmd.Flags().String("from", "", "read a PostgreSQL server's records, at this `URL`, in place of this station's")
	return withStore(cmd, do)
}

func chosenStore(cmd *cobra.Command) (*record.Store, error) {
	if !cmd.Flags().Changed("from") {
		return openStore(cmd.Context())
	}
	server, err := record.ParseServer(cmd.Flag("from").Value.String())
	if err != nil {
		return nil, err
	}
	store, err := server.Open(cmd.Context())
	return store, onBench(err)
}

// fromStore marks an error as the bench's, unless it is the user's mistake, such as an ID that names nothing.
func fromStore(err error) error {
	if _, refused := errors.AsType[record.Refusal](err); refused {
		return err
	}
	return onBench(err)
}

func (a *app) recordsCommand() *cobra.Command {
	return group(&cobra.Command{
		Use:     "records",
		Short:   "Look up, review, report, export and copy stored runs",
		Example: "  dmdbench records list",
	}, a.listCommand(), a.showCommand(), a.compareCommand(), a.reviewCommand(), a.voidCommand(), a.reportCommand(),
		a.exportCommand(), a.backupCommand(), a.restoreCommand(), a.deliverCommand(), a.syncCommand(),
		a.serverSetupCommand())
}

// filterFlags adds the flags that pick runs, and returns the function that checks them.
func filterFlags(cmd *cobra.Command) func() (record.Filter, error) {
	var f record.Filter
	cmd.Flags().StringVar(&f.Serial, "serial", "", "only runs of this serial number")
	cmd.Flags().StringVar(&f.Lot, "lot", "", "only runs of this lot")
	cmd.Flags().StringVar(&f.Part, "part", "", "only runs of this type of part")
	verdict := cmd.Flags().String("verdict", "", "only runs with this verdict")
	since := cmd.Flags().String("since", "",
		"only runs from this local `date` on, as 2026-12-01, or from an RFC 3339 time")
	until := cmd.Flags().String("until", "", "only runs up to the end of this `date`, or to a time")
	simulated := cmd.Flags().Bool("simulated", false, "only simulated runs, or with =false only real ones")
	return func() (record.Filter, error) {
		if cmd.Flags().Changed("simulated") {
			f.Simulated = simulated
		}
		if part, err := dmd.Load(f.Part); err == nil { // else it is the name in a profile that has gone
			f.Part = part.Name
		}
		verdicts := []string{
			string(dmd.Pass), string(dmd.Fail), string(dmd.Inconclusive), string(dmd.Error),
			string(dmd.Aborted), string(record.Interrupted), string(record.Running),
		}
		var badVerdict, badSince, badUntil error
		f.Verdict = dmd.Verdict(strings.ToLower(*verdict))
		if f.Verdict != "" && !slices.Contains(verdicts, string(f.Verdict)) {
			badVerdict = fmt.Errorf("unknown verdict %.40q; %s", *verdict, suggest.Hint(*verdict, verdicts))
		}
		f.Since, badSince = parseDate("--since", *since, 0)
		f.Before, badUntil = parseDate("--until", *until, 1)
		if !f.Before.IsZero() && !f.Before.After(f.Since) {
			badUntil = errors.New("--until is before --since; swap them")
		}
		f.Serial = strings.TrimSpace(f.Serial)
		f.Lot = strings.TrimSpace(f.Lot)
		return f, errors.Join(badVerdict, badSince, badUntil)
	}
}

func allStationsFlag(cmd *cobra.Command) *bool {
	return cmd.Flags().Bool("all-stations", false, "also the runs that a sync brought from other stations")
}

// parseDate reads a time, or a date to which it adds some days. No text gives the zero time.
func parseDate(flag, text string, addDays int) (time.Time, error) {
	if day, err := time.ParseInLocation(time.DateOnly, text, time.Local); err == nil {
		return day.AddDate(0, 0, addDays), nil
	}
	at, err := time.Parse(time.RFC3339, text)
	if err != nil && text != "" {
		return at, fmt.Errorf("%s %.40q is not a date; write year, month and day, as in 2026-12-01", flag, text)
	}
	return at, nil
}

func (a *app) listCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "list", Short: "List runs, oldest first",
		Example: "  dmdbench records list --lot L7 --verdict fail --since 2026-12-01", Args: cobra.NoArgs,
	}
	filter := filterFlags(cmd)
	all := allStationsFlag(cmd)
	return withAnyStore(cmd, func(ctx context.Context, store *record.Store, _ []string) error {
		f, err := filter()
		if err != nil {
			return err
		}
		f.Own = !*all && f.Serial == "" && f.Lot == "" // a part or a lot is listed whole, from every station
		list, err := store.List(ctx, f)
		if err != nil {
			return onBench(err)
		}
		return a.print(list, func(p *page) {
			var rows [][]string
			for _, r := range list {
				if r.Void {
					r.Decision = "void"
				}
				rows = append(rows, []string{
					r.ID, localTime(r.Started), r.Part, r.Serial, r.Lot,
					headline(string(r.Verdict), r.Simulated), cmp.Or(r.Method, "-"), string(r.Standing), r.Decision,
				})
			}
			heading := []string{"ID", "Started", "Part", "Serial", "Lot", "Verdict", "Mirrors", "Standing", "Review"}
			p.list(heading, rows, "No records.")
		})
	})
}

func (a *app) showCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "show ID", Short: "Show one run",
		Example: "  dmdbench records show 20261221-153000-k3j7qa --evidence pictures", Args: oneArgument("one run's ID"),
	}
	saveEvidence := a.evidenceFlag(cmd)
	a.verboseFlag(cmd)
	return withAnyStore(cmd, func(ctx context.Context, store *record.Store, args []string) error {
		r, err := store.Get(ctx, args[0])
		if err != nil {
			return fromStore(err)
		}
		pictures := func() ([]record.Picture, error) { return store.Pictures(ctx, r.ID) }
		return errors.Join(a.print(r, func(p *page) { p.record(r) }), saveEvidence(pictures))
	})
}

func (a *app) compareCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "compare [ID ID]", Short: "Compare two runs of a part for new defects",
		Long: "Compare two runs of a part. The exit code is 1 if the later has new defects.",
		Example: "  dmdbench records compare --serial DEMO1\n" +
			"  dmdbench records compare 20261221-153000-k3j7qa 20261222-091500-m2x5bd",
	}
	serial := cmd.Flags().String("serial", "", "compare this part's last two runs that judged its mirrors")
	return withAnyStore(cmd, func(ctx context.Context, store *record.Store, args []string) (err error) {
		switch {
		case len(args) == 0 && *serial != "":
			args, err = lastTwoInspections(ctx, store, *serial)
		case len(args) != 2 || *serial != "":
			err = errors.New("give two runs' IDs, or --serial")
		}
		if err != nil {
			return err
		}
		var runs [2]record.Record
		for i, id := range args {
			runs[i], err = store.Get(ctx, id)
			if err != nil {
				return fromStore(err)
			}
		}
		c, err := record.Compare(runs[0], runs[1])
		if err != nil {
			return err
		}
		if len(c.New) > 0 {
			a.exit = exitFail
		}
		return a.print(c, func(p *page) {
			p.defects("New", c.New)
			p.defects("Gone", c.Gone)
			p.linef("%s  %d new, %d gone and %d the same, from %s to %s.",
				headline("compared", c.Simulated), len(c.New), len(c.Gone), len(c.Same), c.Before, c.After)
		})
	})
}

// lastTwoInspections returns the IDs of a part's last two runs that judged its mirrors.
func lastTwoInspections(ctx context.Context, store *record.Store, serial string) (ids []string, err error) {
	runs, err := store.List(ctx, record.Filter{Serial: serial})
	if err != nil {
		return nil, onBench(err)
	}
	runs = slices.DeleteFunc(runs, func(r record.Summary) bool { return !r.SawMirrors() })
	if len(runs) > 0 {
		for _, r := range runs[len(runs)-1].History.Runs {
			if r.SawMirrors() {
				ids = append(ids, r.ID)
			}
		}
	}
	if len(ids) < 2 {
		return nil, fmt.Errorf("%.60q has fewer than two runs that judged its mirrors; test it again", serial)
	}
	return ids[len(ids)-2:], nil
}
