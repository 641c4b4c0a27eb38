package backend

import (
	"context"
	"io"
	"strings"

	"github.com/dmdbench/dmdbench/fixture/usb"
	"github.com/dmdbench/dmdbench/station"
)

// discoverProduct lists a kind of controller under the scheme that is its name. Boards may share a serial
// number, so several are told apart by their sockets.
func discoverProduct(product usb.Product) func() ([]Candidate, error) {
	return func() (found []Candidate, _ error) {
		devices, _ := product.List() // the row for FTDI bridges says what is wrong with libusb
		for _, d := range devices {
			c := Candidate{Fixture: strings.ToLower(product.Name), About: "TI's " + d.Chip + " in USB socket " + d.Socket}
			if len(devices) > 1 {
				c.Fixture += ":" + d.Socket
			}
			if d.Trouble != nil {
				c.Trouble = d.Trouble.Error()
			}
			found = append(found, c)
		}
		return found, nil
	}
}

func probeController(ctx context.Context, b *Bench) (string, error) {
	device, err := b.Open(ctx)
	if err != nil {
		return "", err
	}
	defer device.(io.Closer).Close()
	controller := device.(station.Controller)
	facts, err := controller.Status(ctx)
	if err != nil {
		return "", err
	}
	_, simulated := controller.Identify()
	words := []string{itAnswers(simulated)}
	for _, fact := range facts {
		words = append(words, fact[0]+": "+fact[1])
	}
	return strings.Join(words, "; "), nil
}
