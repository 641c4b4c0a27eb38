package backend

import (
	"context"
	"io"
	"strings"

	"github.com/dmdbench/dmdbench/fixture/dlpc7540"
	"github.com/dmdbench/dmdbench/fixture/usb"
	"github.com/dmdbench/dmdbench/station"
)

// serveDLPC7540 serves the video page. The fixture's argument is [BOARD][@ADDRESS], where the address is the page's.
func serveDLPC7540(argument string) (Service, error) {
	_, address, _ := strings.Cut(argument, "@")
	const advice = "Switch keystone, scaling and sharpening off with TI's own program. " +
		"Gamma, warping and pixel shifting are switched off for each test. " +
		"Never change the part while the board has power."
	return servePage(address, advice)
}

func openDLPC7540(b *Bench, spec Spec, argument string) error {
	page, err := b.openPage(spec, argument)
	if err != nil {
		return err
	}
	if err := b.openTrace(spec.Trace); err != nil {
		return err
	}
	var trace io.Writer
	if b.trace != nil {
		trace = b.trace
	}
	board, _, _ := strings.Cut(argument, "@")
	dial := func() (usb.Pipe, error) { return dlpc7540.Product().Open(board) }
	b.Open = func(ctx context.Context) (station.Device, error) {
		controller, err := dlpc7540.Open(ctx, dial, page, trace)
		if err != nil {
			return nil, err
		}
		return controller, nil
	}
	return nil
}
