package cli

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/report"
)

func (a *app) exportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "export", Short: "Write runs as " + strings.Join(report.Formats(), ", "),
		Example: "  dmdbench records export --format csv --out runs.csv\n" +
			"  dmdbench records export --format stdf --lot L7 --out L7.stdf", Args: cobra.NoArgs,
	}
	filter := filterFlags(cmd)
	id := cmd.Flags().String("id", "", "only the run with this ID")
	all := allStationsFlag(cmd)
	format := cmd.Flags().String("format", "", strings.Join(report.Formats(), ", "))
	out := cmd.Flags().String("out", "", "the `file` to write, or - for standard output")
	return withAnyStore(cmd, func(ctx context.Context, store *record.Store, _ []string) error {
		f, err := filter()
		if err := errors.Join(err, report.CheckFormat(*format), required("--out", *out, "a file, or -")); err != nil {
			return err
		}
		f.ID = *id
		if f.ID != "" {
			if _, err := store.Get(ctx, f.ID); err != nil {
				return fromStore(err)
			}
		}
		f.Own = !*all && f.ID == "" && f.Serial == "" && f.Lot == ""
		latest := f
		latest.Last = 1
		if some, err := store.List(ctx, latest); err == nil && len(some) == 0 {
			a.warn("no run matches, so the export is empty")
		}
		return a.save(*out, func(w io.Writer) error { return onBench(report.Export(ctx, w, *format, store, f, a.warn)) })
	})
}

func (a *app) reportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "report [ID]", Short: "Write the report of a run or of a lot",
		Long: "Write a report as one HTML or PDF file: of a run, of a part's latest run with --serial, or of a lot.",
		Example: "  dmdbench records report --serial DEMO1 --out DEMO1.html\n" +
			"  dmdbench records report --lot L7 --out L7.html",
		Args: cobra.MaximumNArgs(1),
	}
	filter := filterFlags(cmd)
	out := cmd.Flags().String("out", "", "the `file` to write, or - for standard output")
	return withAnyStore(cmd, func(ctx context.Context, store *record.Store, args []string) error {
		f, err := filter()
		if err := errors.Join(err, required("--out", *out, "an HTML or PDF file")); err != nil {
			return err
		}
		if len(args) == 1 {
			f.ID = args[0]
		} else if f == (record.Filter{}) {
			return errors.New("give a run's ID, --serial or --lot")
		}
		runs, err := store.List(ctx, f)
		switch {
		case err != nil:
			return onBench(err)
		case len(runs) == 0:
			return report.ErrNoRuns
		case f.ID == "" && f.Serial == "" && f.Verdict != "":
			return errors.New("a lot's yield needs every verdict; leave out --verdict")
		case f.ID == "" && f.Serial == "":
			return a.savePage(ctx, *out, func(w io.Writer) error { return report.Lot(ctx, w, store, f) })
		}
		r, err := store.Get(ctx, latestOf(runs).ID)
		if err != nil {
			return onBench(err)
		}
		return a.savePage(ctx, *out, func(w io.Writer) error { return report.Part(ctx, w, store, r) })
	})
}

// latestOf returns the last of a part's runs, in the order of its history and not by the clock.
// It returns a void run only if all are void.
func latestOf(runs []record.Summary) record.Summary {
	latest := runs[len(runs)-1]
	for _, r := range latest.History.Runs {
		if !r.Void && slices.ContainsFunc(runs, func(match record.Summary) bool { return match.ID == r.ID }) {
			latest = r
		}
	}
	return latest
}
