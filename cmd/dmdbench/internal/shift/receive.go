package shift

import (
	"cmp"
	"strings"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/label"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
)

// ReceiptOf fills in what a label says. The part is empty if the label's number is not known. If a label
// has no lot code, as with Mouser's, the lot is named after the delivery or the order.
func ReceiptOf(l label.Label, settings home.Settings) record.Receipt {
	r := record.Receipt{
		Lot: l.Lot, Orderable: l.Number, Quantity: l.Quantity, Supplier: l.Supplier, Order: l.Order,
		Delivery: l.Delivery, DateCode: l.DateCode, Origin: l.Origin,
	}
	known := settings.Aliased()
	for _, name := range dmd.Names() {
		part, err := dmd.Load(name)
		if err == nil { // the profiles are embedded
			known = append(known, part)
		}
	}
	part := l.Part(known)
	if part != nil {
		r.Part, r.BaseType = part.Name, part.BaseType()
	}
	// One delivery may hold several types of part.
	if number := cmp.Or(l.Delivery, l.Order); r.Lot == "" && number != "" {
		r.Lot = strings.TrimSuffix(number+"-"+r.Part, "-")
	}
	return r
}
