package home

import (
	"slices"
	"strings"

	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/internal/tomlfile"
)

// These limits are our choice, and far above real use.
const maxChecklist, maxReferenceHours, maxCalibrationDays = 20, 366 * 24, 3660

// checkIncoming checks the settings of incoming inspection.
func (s Settings) checkIncoming(f *tomlfile.File) error {
	switch {
	case s.ReferenceHours < 0 || s.ReferenceHours > maxReferenceHours:
		return f.Errorf("reference_hours", "write a number from 1 to %d", maxReferenceHours)
	case s.CalibrationDays < 0 || s.CalibrationDays > maxCalibrationDays:
		return f.Errorf("calibration_days", "write a number from 1 to %d", maxCalibrationDays)
	case len(s.Checklist) > maxChecklist:
		return f.Errorf("checklist", "write at most %d items", maxChecklist)
	}
	for i, item := range s.Checklist {
		item, err := plain.Label("item", item)
		if err != nil {
			return f.Errorf("checklist", "%w", err)
		}
		if item == "" || slices.ContainsFunc(s.Checklist[:i], func(old string) bool { return strings.EqualFold(old, item) }) {
			return f.Errorf("checklist", "item %d is empty or is there twice; remove it", i+1)
		}
		s.Checklist[i] = item
	}
	return nil
}
