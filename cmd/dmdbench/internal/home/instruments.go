package home

import (
	"maps"
	"slices"

	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/internal/tomlfile"
)

func (s Settings) checkInstruments(f *tomlfile.File) error {
	for _, name := range slices.Sorted(maps.Keys(s.Instruments)) {
		if _, err := plain.Label("instrument's name", name); err != nil {
			return f.Errorf("instruments."+name, "%w", err)
		}
		if key, err := s.Instruments[name].Validate(); err != nil {
			return f.Errorf("instruments."+name+"."+key, "%w", err)
		}
	}
	return nil
}
