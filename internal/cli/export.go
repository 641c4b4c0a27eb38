package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/internal/report"
)

func (a *app) warn(text string) { fmt.Fprintln(a.stderr, "dmdbench:", plain.Safe(text)) }

// save replaces a file only once the whole of it is written. A path of - is standard output.
func (a *app) save(path string, write func(io.Writer) error) error {
	if path == "-" {
		return write(a.stdout)
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	draft := fmt.Sprintf("%s.%d.new", path, os.Getpid())
	if info, err := os.Stat(path); err == nil && filepath.Base(path) == "records.db" {
		return fmt.Errorf("%s is a store of records; give another file", path)
	} else if err == nil && !info.Mode().IsRegular() { // such as a pipe
		draft = path
	}
	f, err := os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666)
	if err != nil {
		return fmt.Errorf("cannot write %s (%w); give another file", path, errors.Unwrap(err))
	}
	if err = errors.Join(write(f), onBench(f.Close())); draft != path {
		defer os.Remove(draft)
		if err == nil {
			err = onBench(os.Rename(draft, path))
		}
	}
	return err
}

func (a *app) exportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "export", Short: "Write runs as " + strings.Join(report.Formats(), ", "),
		Example: "  dmdbench records export --format csv --out runs.csv\n  dmdbench records export --format stdf --lot L7 --out L7.stdf", Args: cobra.NoArgs,
	}
	filter, id := filterFlags(cmd), cmd.Flags().String("id", "", "only the run with this ID")
	format, out := cmd.Flags().String("format", "", strings.Join(report.Formats(), ", ")), cmd.Flags().String("out", "", "the `file` to write, or - for standard output")
	return withAnyStore(cmd, func(ctx context.Context, store *record.Store, _ []string) error {
		f, err := filter()
		if err := errors.Join(err, report.CheckFormat(*format), required("--out", *out, "a file, or -")); err != nil {
			return err
		}
		if f.ID = *id; f.ID != "" {
			if _, err := store.Get(ctx, f.ID); err != nil {
				return lookUp(err)
			}
		}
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
		Use: "report [ID]", Short: "Write the HTML report of a run or of a lot",
		Long:    "Write a report as one HTML file: of a run, of a part's latest run with --serial, or of a lot.",
		Example: "  dmdbench records report --serial DEMO1 --out DEMO1.html\n  dmdbench records report --lot L7 --out L7.html",
		Args:    cobra.MaximumNArgs(1),
	}
	filter, out := filterFlags(cmd), cmd.Flags().String("out", "", "the `file` to write, or - for standard output")
	return withAnyStore(cmd, func(ctx context.Context, store *record.Store, args []string) error {
		f, err := filter()
		if err := errors.Join(err, required("--out", *out, "an HTML file")); err != nil {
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
			return a.save(*out, func(w io.Writer) error { return onBench(report.Lot(ctx, w, store, f)) })
		}
		r, err := store.Get(ctx, runs[len(runs)-1].ID)
		if err != nil {
			return onBench(err)
		}
		return a.save(*out, func(w io.Writer) error { return onBench(report.Part(ctx, w, store, r)) })
	})
}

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
