package lsif

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/dmd/bus"
)

// maxLatency is the longest read latency that a fixture can allow for, in clocks.
const maxLatency = 7

// Settings are a fixture's port settings, in LSIF clocks.
type Settings struct {
	// Latency runs from the rising edge that takes a bit to the one at which the fixture samples the answer.
	Latency int
	// Wait runs from the release of reset to the first transfer.
	Wait int
}

// Port is a fixture's LSIF master.
type Port interface {
	// TransferLSIF has the contract of [bus.Port].
	TransferLSIF(ctx context.Context, s Settings, out bus.Bits, line int) (bus.Bits, error)
}

// Bus is an LSIF port set up for one part. It is a [bus.Port].
type Bus struct {
	port     Port
	settings Settings
	clock    dmd.Hertz
	lines    int
}

// New works out the settings for a fixture's LSIF clock. A wanted clock of 0 means that
// clock, which is the only one available. It refuses a clock outside the part's limits.
func New(port Port, part *dmd.Part, fixture, wanted dmd.Hertz) (*Bus, error) {
	limits := part.LSIF
	if limits == nil {
		return nil, fmt.Errorf("%s has no LSIF port", part.Name)
	}
	for _, clock := range []dmd.Hertz{wanted, fixture} {
		if (clock != 0 || fixture == 0) && !limits.Clock.Contains(clock) {
			allowed := fmt.Sprintf("%v to %v (%s)", limits.Clock.Min, limits.Clock.Max, part.Cite(limits.Clock.Section))
			return nil, fmt.Errorf("an LSIF clock of %v is refused: %s allows %s, and it cannot be slowed for debugging",
				clock, part.Name, allowed)
		}
	}
	if wanted != 0 && wanted != fixture {
		return nil, fmt.Errorf("this fixture's LSIF clock is fixed at %v; to change it, rebuild the gateware", fixture)
	}
	// The duty may be anywhere in its range, so the shorter half must still be long enough.
	half := dmd.Seconds(min(limits.Duty.Min, 1-limits.Duty.Max) / float64(fixture))
	if need := max(limits.Pulse, limits.Setup, limits.Hold); half < need {
		return nil, fmt.Errorf("at %v half a clock may be %v, and %s needs %v (%s); "+
			"build the gateware with a slower LSIF clock", fixture, half, part.Name, need, part.Cite(limits.Section))
	}
	clocks := func(t dmd.Seconds) int { return int(math.Ceil(float64(t) * float64(fixture))) }
	s := Settings{Latency: max(clocks(limits.ReadDelay), 1), Wait: clocks(part.Power.ReleaseDelay)}
	if s.Latency > maxLatency {
		return nil, fmt.Errorf("a read delay of %v is more than the fixture's limit of %d clocks",
			limits.ReadDelay, maxLatency)
	}
	return &Bus{port, s, fixture, limits.ReadLines}, nil
}

// Settings returns what the fixture is given.
func (b *Bus) Settings() Settings { return b.settings }

// Clock returns the fixture's LSIF clock.
func (b *Bus) Clock() dmd.Hertz { return b.clock }

// Duration returns how long a transfer takes.
func (b *Bus) Duration(bits int) time.Duration {
	return dmd.Seconds(float64(bits+b.settings.Latency) / float64(b.clock)).Duration()
}

// Transfer implements [bus.Port]. Lines 0 to 3 are LS_RDATA_A to D.
func (b *Bus) Transfer(ctx context.Context, out bus.Bits, line int) (bus.Bits, error) {
	if line < 0 || line >= b.lines {
		return nil, fmt.Errorf("the part has read lines 0 to %d, not %d", b.lines-1, line)
	}
	return b.port.TransferLSIF(ctx, b.settings, out, line)
}
