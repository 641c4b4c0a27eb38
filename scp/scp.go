package scp

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/dmd/bus"
)

const (
	// defaultShare is the default clock, as a share of the fastest.
	// It leaves a margin for the fixture's crystal and for slow edges.
	defaultShare = 0.8
	// A fixture needs minCycles to fetch the next bit.
	minCycles = 4
	maxCycles = math.MaxUint16
	// maxDuration keeps a transfer shorter than the link's wait for its reply.
	maxDuration = 100 * time.Millisecond
)

// Settings are a fixture's port settings, in cycles of its main clock.
type Settings struct {
	High, Low int
	Lead      int // from SCPENZ falling to the first rising edge
	Lag       int // from the last falling edge to SCPENZ rising
	Idle      int // SCPENZ high
	Gap       int // added to the low time after each byte
	NeedsDCLK bool
}

// Port is a fixture's SCP master.
type Port interface {
	// TransferSCP has the contract of [bus.Port].
	TransferSCP(ctx context.Context, s Settings, out bus.Bits) (bus.Bits, error)
}

// Bus is an SCP port set up for one part. It is a [bus.Port].
type Bus struct {
	port     Port
	settings Settings
	fixture  dmd.Hertz
}

// New works out the settings that give an SCP clock, from the fixture's main clock. A clock of 0 means
// the default. It refuses settings that would be outside the part's limits.
func New(port Port, part *dmd.Part, fixture, clock dmd.Hertz) (*Bus, error) {
	limits := part.SCP
	if limits == nil {
		return nil, fmt.Errorf("%s has no SCP port", part.Name)
	}
	source := part.Cite(limits.Section)
	clock = cmp.Or(clock, max(defaultShare*limits.MaxClock, limits.MinClock))
	if !(clock > 0 && clock >= limits.MinClock && clock <= limits.MaxClock) {
		allowed := fmt.Sprintf("%v to %v", limits.MinClock, limits.MaxClock)
		if limits.MinClock == 0 {
			allowed = fmt.Sprint("up to ", limits.MaxClock)
		}
		return nil, fmt.Errorf("an SCP clock of %v is refused: %s allows %s (%s)", clock, part.Name, allowed, source)
	}
	cycles := func(t dmd.Seconds) int { return int(min(math.Ceil(float64(t)*float64(fixture)-1e-9), math.MaxInt32)) }
	period := cycles(dmd.Seconds(1 / clock))
	if fixture/dmd.Hertz(period) < limits.MinClock {
		period--
	}
	high := min(max(period/2, cycles(limits.Setup)), period-cycles(limits.Hold))
	s := Settings{
		High:      high,
		Low:       period - high,
		Lead:      max(cycles(limits.EnableLead), cycles(limits.OutputEnable), minCycles),
		Lag:       max(cycles(limits.EnableLag), cycles(limits.Hold), minCycles),
		Idle:      max(cycles(limits.EnableIdle), limits.EnableIdleClocks*period, minCycles),
		Gap:       cycles(limits.ByteGap),
		NeedsDCLK: limits.NeedsDCLK,
	}
	b := &Bus{port, s, fixture}
	if max(s.High, s.Low, s.Lead, s.Lag, s.Idle, s.Gap) > maxCycles {
		return nil, fmt.Errorf("an SCP clock of %v is slower than the fixture can count; choose %v or more",
			clock, fixture/maxCycles)
	}
	tooFast := min(s.High, s.Low) < minCycles || b.Clock() > limits.MaxClock || s.High < cycles(limits.Setup)
	if tooFast || !limits.Duty.Contains(float64(s.High)/float64(period)) {
		needs := fmt.Sprintf("a setup of %v, a hold of %v and a duty of %g to %g (%s)",
			limits.Setup, limits.Hold, limits.Duty.Min, limits.Duty.Max, source)
		return nil, fmt.Errorf("from its %v clock the fixture cannot make %v with %s; choose a slower clock",
			fixture, clock, needs)
	}
	return b, nil
}

// Settings returns what the fixture is given.
func (b *Bus) Settings() Settings { return b.settings }

// Clock returns the frequency that the fixture really makes.
func (b *Bus) Clock() dmd.Hertz { return b.fixture / dmd.Hertz(b.settings.High+b.settings.Low) }

// Duration returns how long a transfer takes, with the idle time after it.
func (b *Bus) Duration(bits int) time.Duration {
	s := b.settings
	cycles := s.Lead + bits*(s.High+s.Low) + (bits-1)/8*s.Gap + s.Lag + s.Idle
	return dmd.Seconds(float64(cycles) / float64(b.fixture)).Duration()
}

// Transfer implements [bus.Port]. SCP has one read line.
func (b *Bus) Transfer(ctx context.Context, out bus.Bits, line int) (bus.Bits, error) {
	if line != 0 {
		return nil, fmt.Errorf("SCP has only read line 0, not %d", line)
	}
	if d := b.Duration(len(out)); d > maxDuration {
		return nil, fmt.Errorf("%d bits at %v would take %v, and the limit is %v; raise the clock",
			len(out), b.Clock(), d.Round(time.Millisecond), maxDuration)
	}
	return b.port.TransferSCP(ctx, b.settings, out)
}
