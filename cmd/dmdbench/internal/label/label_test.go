package label

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/internal/plain"
)

const box = "[)>\x1e06\x1dKPO-77\x1d14K002\x1d1PDLP780NEA0FYU\x1dQ21\x1d" +
	"1TL2641\x1d9D2641\x1d4LTW\x1d11K0815\x1d1VTexas Instruments\x1e\x04"

func TestEveryWayThatAScannerSendsALabel(t *testing.T) {
	want := Label{
		Number: "DLP780NEA0FYU", Quantity: 21, Lot: "L2641", DateCode: "2641", Origin: "TW", Order: "PO-77",
		Delivery: "0815", Supplier: "Texas Instruments",
	}
	spelt := func(gs, rs, eot string) string {
		return strings.NewReplacer("\x1d", gs, "\x1e", rs, "\x04", eot).Replace(box)
	}
	for name, text := range map[string]string{
		"as printed": box, "with the symbology": "]d1" + box, "a stray >": ">" + spelt("\x1d", "", ""),
		"no envelope": box[7:], "a line end": box + "\r\n", "names": spelt("{GS}", "{RS}", "{EOT}"),
		"tags": spelt("<GS>", "<RS>", "<EOT>"), "pictures": spelt("␝", "␞", "␄"), "escapes": spelt(`\x1d`, `\x1e`, `\x04`),
		"carets": spelt("^]", "^^", "^D"), "brackets": spelt("]", "", ""), "bars": spelt("|", "|", ""),
		"spaces": spelt(" ", " ", ""), "tabs": spelt("\t", "", ""),
	} {
		t.Run(name, func(t *testing.T) {
			assert.True(t, Is(text))
			got, err := Parse(text)
			require.NoError(t, err)
			assert.Equal(t, want, got)
		})
	}
}

func TestEachForm(t *testing.T) {
	gs1 := Label{
		Number: "DLP471NE", OtherNumber: "09506000134352", Quantity: 33, Lot: "AB1", DateCode: "261009", Order: "77",
	}
	for text, want := range map[string]Label{
		"[)>\x1e06\x1dP296-DLP650NEFYE-ND\x1d1PDLP650NEFYE\x1dK\x1d1K555\x1d10K666\x1d11K1\x1d1TN/T\x1dQ5\x1d11ZPICK\x1d20Z" +
			strings.Repeat("0", 300): {
			Number: "DLP650NEFYE", OtherNumber: "296-DLP650NEFYE-ND", Quantity: 5, Order: "555", Delivery: "666",
		},
		"PX1 1PDLP650NEFYE Q4 K16/3": {
			Number: "DLP650NEFYE", OtherNumber: "X1", Quantity: 4, Order: "16/3",
		},
		"(01)09506000134352(11)261009(10)AB1(37)33(240)DLP471NE(400)77":                          gs1,
		"]d201095060001343521126100910AB1\x1d3733\x1d240DLP471NE\x1d21X\x1d40077":                gs1,
		"01095060001343521126100910AB1 3733 240DLP471NE 40077":                                   gs1,
		"[)>\x1e05\x1d0109506000134352\x1d11261009\x1d10AB1\x1d3033\x1d240DLP471NE\x1d40077\x1e": gs1,
		"{pbn:P1,on:SO1,pc:C1,pm:DLP471NEA0FYN,qty:2,mc:,hp:null}": {
			Number: "DLP471NEA0FYN", OtherNumber: "C1", Quantity: 2, Order: "SO1", Delivery: "P1",
		},
		"QTY:5 PN:DLP650 PO:31/3 MFR:TI MPN:DLP650NEFYE CoO:TW RoHS https://shop.example/x": {
			Number: "DLP650NEFYE", OtherNumber: "DLP650", Quantity: 5,
			Order: "31/3", Delivery: "31/3", Origin: "TW", Supplier: "TI",
		},
	} {
		t.Run(text[:12], func(t *testing.T) {
			got, err := Parse(text)
			require.NoError(t, err)
			assert.Equal(t, want, got)
		})
	}
}

func TestRefusals(t *testing.T) {
	for want, text := range map[string]string{
		"not separated":     strings.NewReplacer("\x1d", "", "\x1e", "").Replace(box),
		"1T twice":          strings.Replace(box, "\x1dQ", "\x1d1TL9\x1dQ", 1),
		"not a number":      strings.Replace(box, "Q21", "Q2.5", 1),
		"control character": strings.Replace(box, "L2641", "\x1b[2J", 1),
		"check digit":       "(01)09506000134353(10)AB1",
		"too short":         "]C101095060",
		"known form":        "GH12345",
		"up to 8192":        box + strings.Repeat("0", maxSize),
	} {
		t.Run(want, func(t *testing.T) {
			_, err := Parse(text)
			assert.ErrorContains(t, err, want)
		})
	}
}

func TestAMarkingIsNoLabel(t *testing.T) {
	for _, text := range []string{
		"*1910-623AE GHXXXXX LLLLLLM", "]d1*DLP780NE GH1", "]d2*DLP780NE GH1", "[)>\x1e06\x1d*1910-623AE GH1 L2\x1e\x04",
		"P1234", "Q21", "0123456789",
	} {
		t.Run(text, func(t *testing.T) { assert.False(t, Is(text)) })
	}
}

func TestPart(t *testing.T) {
	parts := []*dmd.Part{dmdtest.Part(t, "DLP780NE"), dmdtest.Part(t, "DLP650NE")}
	assert.Equal(t, parts[0], Label{OtherNumber: "595-dlp780nea0fyu"}.Part(parts))
	assert.Equal(t, parts[1], Label{Number: "1910-623AE"}.Part(parts))
	assert.Nil(t, Label{Number: "NE555P", OtherNumber: "FOR-DLP780NE"}.Part(parts))
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{box, "(01)09506000134352(10)AB1", "]C110A\x1d371", "{pm:X,qty:1}", "QTY:1 PN:X"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		l, err := Parse(text)
		if err != nil {
			return
		}
		all := l.Number + l.OtherNumber + l.Lot + l.DateCode + l.Origin + l.Order + l.Delivery + l.Supplier
		require.Equal(t, all, plain.Safe(all))
		require.GreaterOrEqual(t, l.Quantity, 0)
	})
}
