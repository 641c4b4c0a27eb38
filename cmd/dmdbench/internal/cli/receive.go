package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/label"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/shift"
	"github.com/dmdbench/dmdbench/dmd"
)

func (a *app) openLotCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "open", Short: "Note a lot that was received, from its box's label or from flags",
		Long: "Open a lot. Give the text of the box's 2D code, or --lot, --part and --quantity.\n" +
			"A flag replaces what the label says. Where GS cannot be typed, write {GS}.",
		Example: "  dmdbench lots open --lot L7 --part DLP780NE --quantity 21 --supplier TI --order PO-114\n" +
			"  dmdbench lots open --label '[)>{RS}06{GS}KPO-114{GS}1PDLP780NEA0FYU{GS}Q21{GS}1TL8{GS}9D2641'",
		Args: cobra.NoArgs,
	}
	var given record.Receipt
	flags := cmd.Flags()
	scan := flags.String("label", "", "the `text` of the box's 2D code")
	flags.StringVar(&given.Lot, "lot", "", "the lot's name")
	flags.StringVar(&given.Part, "part", "", "the type of part: its name, its orderable number, or a profile")
	flags.IntVar(&given.Quantity, "quantity", 0, "how many parts came")
	flags.StringVar(&given.Supplier, "supplier", "", "who sent them")
	flags.StringVar(&given.Order, "order", "", "the purchase order")
	flags.StringVar(&given.Delivery, "delivery", "", "the packing list or invoice")
	flags.StringVar(&given.DateCode, "date-code", "", "the maker's date code")
	flags.StringVar(&given.Origin, "origin", "", "the country of origin")
	sample := flags.Bool("sample", false, "test only a sample; "+record.SampleRule)
	amend := flags.Bool("amend", false, "replace the details of a lot that is open already")
	return a.withSharedStore(cmd, func(ctx context.Context, store *record.Store, _ []string) error {
		receipt, err := receiptFrom(*scan, given, flags.Changed("quantity"))
		if err != nil {
			return err
		}
		if *sample {
			receipt.Sample = record.SampleSize(receipt.Quantity)
		}
		before, _ := store.Lot(ctx, receipt.Lot) // most often there is none
		lot, err := store.OpenLot(ctx, receipt, *amend)
		if errors.Is(err, record.ErrOtherReceipt) {
			return fmt.Errorf("%w. Give --lot to open this one under another name, or --amend to replace those details", err)
		}
		if err == nil && !before.Received.IsZero() && !*amend {
			a.warn("this lot is open already. If this is a second box, give --amend with the --quantity of both")
		}
		return a.printLot(lot, err)
	})
}

// receiptFrom starts with what a label says, if one was scanned, and lets the flags replace it.
func receiptFrom(scan string, given record.Receipt, quantityGiven bool) (r record.Receipt, err error) {
	settings, err := home.LoadSettings()
	if err != nil {
		return r, err
	}
	var l label.Label
	if scan != "" {
		l, err = label.Parse(scan)
		if err != nil {
			return r, err
		}
		r = shift.ReceiptOf(l, settings)
	}
	if given.Part != "" {
		part, err := dmd.Load(given.Part)
		if err != nil {
			return r, err
		}
		if r.BaseType != "" && r.BaseType != part.BaseType() {
			return r, fmt.Errorf("the label is that of a %s, and --part gives a %s; leave out one of them",
				r.BaseType, part.BaseType())
		}
		r.Part, r.BaseType = part.Name, part.BaseType()
		if slices.Contains(part.Orderable, strings.ToUpper(given.Part)) {
			r.Orderable = cmp.Or(r.Orderable, strings.ToUpper(given.Part))
		}
	}
	if number := cmp.Or(l.Number, l.OtherNumber); r.Part == "" && number != "" {
		return r, fmt.Errorf("the label's part number, %s, is not known. If this is the right box, give --part too", number)
	}
	if quantityGiven {
		r.Quantity = given.Quantity
	}
	r.Lot = cmp.Or(given.Lot, r.Lot)
	r.Supplier = cmp.Or(given.Supplier, r.Supplier)
	r.Order = cmp.Or(given.Order, r.Order)
	r.Delivery = cmp.Or(given.Delivery, r.Delivery)
	r.DateCode = cmp.Or(given.DateCode, r.DateCode)
	r.Origin = cmp.Or(given.Origin, r.Origin)
	errs := []error{required("--lot", r.Lot, "the lot's name"), required("--part", r.Part, "the type of part")}
	if r.Quantity == 0 && !quantityGiven {
		errs = append(errs, required("--quantity", "", "how many parts came"))
	}
	return r, errors.Join(errs...)
}
