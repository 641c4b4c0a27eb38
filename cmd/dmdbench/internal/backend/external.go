package backend

import (
	"context"
	"strings"

	"github.com/dmdbench/dmdbench/fixture/external"
)

func openURL(b *Bench, spec Spec, _ string) (err error) {
	b.Screen, err = external.URL(strings.TrimSpace(spec.Fixture), spec.frameRate())
	return err
}

func openCommand(b *Bench, spec Spec, line string) (err error) {
	b.Screen, err = external.Command(line, spec.frameRate())
	return err
}

// prober is a device that can tell the doctor how it is.
type prober interface {
	Probe(ctx context.Context) (about string, err error)
}

func probeScreen(ctx context.Context, b *Bench) (string, error) {
	if screen, ok := b.Screen.(prober); ok {
		return screen.Probe(ctx)
	}
	return "this display cannot be checked without showing a pattern", nil
}
