package station

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dmdbench/dmdbench/dmd"
)

// Instrument is an open connection to a meter or the like. Its errors are the bench's, and never the part's.
// It is closed after any error, so that a late reply cannot be taken for that of another query.
type Instrument interface {
	Query(ctx context.Context, command string) (string, error)
	Write(ctx context.Context, command string) error
	Info() InstrumentInfo
	Close() error
}

// InstrumentInfo says which instrument a run used.
type InstrumentInfo struct {
	Name      string `json:"name"`
	Resource  string `json:"resource"`
	Identity  string `json:"identity"` // its reply to *IDN?
	Simulated bool   `json:"simulated,omitempty"`
	// Cleared holds the errors that were in its queue before the run used it.
	Cleared string `json:"cleared,omitempty"`
}

// UseInstrument gives an instrument to do. The first use opens it, and puts it in the record.
func (r *Session) UseInstrument(ctx context.Context, name string, do func(Instrument) error) error {
	name = strings.ToLower(name)
	if r.instruments[name] == nil {
		if err := r.openInstrument(ctx, name); err != nil {
			return err
		}
	}
	err := do(r.instruments[name])
	if err != nil {
		_ = r.instruments[name].Close() // the first error says more
		delete(r.instruments, name)
	}
	return err
}

func (r *Session) openInstrument(ctx context.Context, name string) error {
	if r.station.Instrument == nil {
		return errors.New("this station has no instruments")
	}
	instrument, err := r.station.Instrument(ctx, name)
	if err != nil {
		return err
	}
	if r.instruments == nil {
		r.instruments = map[string]Instrument{}
	}
	r.instruments[name] = instrument
	info := instrument.Info()
	r.result.Simulated = r.result.Simulated || info.Simulated
	if !slices.Contains(r.result.Instruments, info) {
		r.result.Instruments = append(r.result.Instruments, info)
	}
	if info.Cleared != "" {
		r.conclude(dmd.Warn, fmt.Sprintf("instrument %s had old errors, which were cleared: %s", name, info.Cleared))
	}
	return nil
}

func (r *Session) closeInstruments() {
	for _, instrument := range r.instruments {
		_ = instrument.Close() // every exchange has ended
	}
}
