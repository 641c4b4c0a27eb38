package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/report"
)

func (a *app) lotsCommand() *cobra.Command {
	return group(&cobra.Command{
		Use:     "lots",
		Short:   "Receive a lot, follow it, decide it and write its return",
		Example: "  dmdbench lots list",
	}, a.openLotCommand(), a.listLotsCommand(), a.showLotCommand(), a.closeLotCommand(), a.returnCommand())
}

func (a *app) listLotsCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "list", Short: "List the lots", Example: "  dmdbench lots list", Args: cobra.NoArgs}
	return withAnyStore(cmd, func(ctx context.Context, store *record.Store, _ []string) error {
		lots, err := store.Lots(ctx)
		if err != nil {
			return fromStore(err)
		}
		return a.print(lots, func(p *page) {
			var rows [][]string
			for _, l := range lots {
				tested := markSimulated(l.Progress(), l.Simulated)
				if l.Changed {
					l.Decision += " (changed since)"
				}
				rows = append(rows, []string{
					l.Lot, l.Part, tested, fmt.Sprint(l.Failed), fmt.Sprint(l.Held), l.Decision, l.Supplier, l.Order,
				})
			}
			p.list([]string{"Lot", "Part", "Tested", "Failed", "Held", "Decision", "Supplier", "Order"}, rows, "No lots.")
		})
	})
}

func (a *app) showLotCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "show LOT", Short: "Show a lot, and the parts that are not good",
		Example: "  dmdbench lots show L7", Args: oneArgument("one lot's name"),
	}
	return withAnyStore(cmd, func(ctx context.Context, store *record.Store, args []string) error {
		return a.printLot(store.Lot(ctx, args[0]))
	})
}

func (a *app) closeLotCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "close LOT", Short: "Accept, reject or hold a lot",
		Long: "Decide a lot. To accept one that has untested or held parts needs --reason.\n" +
			"A later decision replaces this one.",
		Example: "  dmdbench lots close L7 --decision accept --reviewer QA2", Args: oneArgument("one lot's name"),
	}
	decision := cmd.Flags().String("decision", "", "accept, reject or hold")
	reviewer, reason := reviewerFlags(cmd)
	return a.withSharedStore(cmd, func(ctx context.Context, store *record.Store, args []string) error {
		return a.printLot(store.DecideLot(ctx, args[0], *decision, *reviewer, *reason))
	})
}

func (a *app) returnCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "return LOT", Short: "Write the document that goes to the supplier with a lot's rejected parts",
		Example: "  dmdbench lots return L7 --out L7-return.pdf", Args: oneArgument("one lot's name"),
	}
	out := cmd.Flags().String("out", "", "the HTML or PDF `file` to write, or - for standard output")
	company := cmd.Flags().String("company", "", "your company's name (default: company in the settings)")
	return withAnyStore(cmd, func(ctx context.Context, store *record.Store, args []string) error {
		settings, err := home.LoadSettings()
		if err := errors.Join(err, required("--out", *out, "an HTML or PDF file")); err != nil {
			return err
		}
		lot, err := store.Lot(ctx, args[0])
		if err != nil {
			return fromStore(err)
		}
		name := cmp.Or(*company, settings.Company)
		err = a.savePage(ctx, *out, func(w io.Writer) error { return report.Return(ctx, w, store, lot, name) })
		if err == nil && name == "" {
			a.warn("the return has no company name. Set company in the settings, or give --company")
		}
		return err
	})
}

// savePage writes a report as HTML or PDF, as the file's name says.
func (a *app) savePage(ctx context.Context, path string, page func(io.Writer) error) error {
	write, err := report.AsFile(ctx, path, page)
	if err != nil {
		return err
	}
	return a.save(path, func(w io.Writer) error { return fromStore(write(w)) })
}

func (a *app) printLot(l record.Lot, err error) error {
	if err != nil {
		return fromStore(err)
	}
	type part struct {
		Serial   string          `json:"serial"`
		Standing record.Standing `json:"standing"`
		Run      string          `json:"run"`
	}
	parts := []part{}
	for _, p := range l.Parts {
		parts = append(parts, part{p.Serial, p.Standing, p.Basis.ID})
	}
	return a.print(struct {
		record.Lot
		Parts []part `json:"parts"`
	}{l, parts}, func(p *page) { p.lot(l) })
}

func (p *page) lot(l record.Lot) {
	tested := fmt.Sprintf("%s: %d pass, %d fail, %d held", l.Progress(), l.Passed, l.Failed, l.Held)
	tested = markSimulated(tested, l.Simulated)
	rows := [][]string{
		{"Lot", l.Lot}, {"Part", l.Part}, {"Orderable number", l.Orderable}, {"Supplier", l.Supplier}, {"Order", l.Order},
		{"Delivery", l.Delivery}, {"Date code", l.DateCode}, {"Origin", l.Origin}, {"Tested", tested},
	}
	if l.Sample > 0 {
		rows = append(rows, []string{"Sample", fmt.Sprintf("%d of %d parts; %s", l.Sample, l.Quantity, record.SampleRule)})
	}
	p.table(slices.DeleteFunc(rows, func(row []string) bool { return row[1] == "" }))
	rows = [][]string{{"Serial", "Standing", "Run"}}
	for _, part := range l.Parts {
		if part.Standing != record.Good {
			rows = append(rows, []string{part.Serial, strings.ToUpper(string(part.Standing)), part.Basis.ID})
		}
	}
	if len(rows) > 1 {
		p.blank()
		p.table(rows)
	}
	p.blank()
	p.paragraphs("Warning: ", l.Remarks())
	for _, d := range l.Decisions {
		p.paragraph("Decision: ", fmt.Sprintf("%s, by %s on %s. %s", d.Decision, d.Reviewer, localTime(d.Made), d.Reason))
	}
	switch obstacles := l.Obstacles(); {
	case l.Changed:
		p.linef("The results have changed since that decision. Decide the lot again.")
	case l.Decision == "" && len(obstacles) > 0:
		p.paragraph("", "The lot is open, and not ready to accept ("+strings.Join(obstacles, "; ")+").")
	case l.Decision == "":
		p.linef("The lot is ready for a decision.")
	}
}
