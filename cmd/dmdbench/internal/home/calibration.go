package home

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/pixeltest"
)

const (
	calibrationFile   = "calibration.json"
	calibrationFormat = 1
	// pairWithin is how long the first part's survey waits for the second's. Dust moves.
	pairWithin = 12 * time.Hour
)

// Calibrations are the bench's blemishes. Each type of part has its own, since its adapter
// and its magnification put the screen elsewhere.
type Calibrations struct {
	Format  int           `json:"format"`
	Entries []Calibration `json:"entries"`
}

// Calibration is the survey of one good part, or what two have in common.
type Calibration struct {
	// Bench names the type of part and the size of its array.
	Bench     string    `json:"bench"`
	Simulated bool      `json:"simulated"`
	Sources   []string  `json:"sources"` // the parts' serial numbers or folders
	Made      time.Time `json:"made"`
	pixeltest.Survey
}

// Complete reports whether both parts have been seen.
func (c Calibration) Complete() bool { return len(c.Sources) == 2 }

// benchFor is the same for a part and for house limits on it.
func benchFor(part *dmd.Part) string {
	name := part.Name
	if part.Base != "" {
		name = part.Base
	}
	return fmt.Sprintf("%s %dx%d", name, part.Array.Columns, part.Array.Rows)
}

// LoadCalibrations reads the stored calibrations, of which there may be none.
func LoadCalibrations() (*Calibrations, error) {
	c := &Calibrations{Format: calibrationFormat}
	return c, readJSON(calibrationFile, c, calibrationFormat, "run `dmdbench camera calibrate` again")
}

func (c *Calibrations) index(part *dmd.Part, simulated, complete bool) int {
	return slices.IndexFunc(c.Entries, func(e Calibration) bool {
		return e.Bench == benchFor(part) && e.Simulated == simulated && e.Complete() == complete
	})
}

// Find returns the blemishes to discount for a part, or nil.
func (c *Calibrations) Find(part *dmd.Part, simulated bool) *pixeltest.Survey {
	if i := c.index(part, simulated, true); i >= 0 {
		return &c.Entries[i].Survey
	}
	return nil
}

// Made returns when a part's calibration was made, or the zero time if it has none.
func (c *Calibrations) Made(part *dmd.Part, simulated bool) time.Time {
	if i := c.index(part, simulated, true); i >= 0 {
		return c.Entries[i].Made
	}
	return time.Time{}
}

// Add takes one good part's survey. If another part's is waiting, the two make a
// calibration, which replaces any earlier one.
func (c *Calibrations) Add(part *dmd.Part, simulated bool, source string, survey pixeltest.Survey) (Calibration, error) {
	entry := Calibration{benchFor(part), simulated, []string{source}, time.Now(), survey}
	if i := c.index(part, simulated, false); i >= 0 && time.Since(c.Entries[i].Made) < pairWithin && len(c.Entries[i].Sources) == 1 {
		waiting := c.Entries[i]
		if strings.EqualFold(waiting.Sources[0], source) || len(survey.Blemishes) > 0 && slices.Equal(waiting.Blemishes, survey.Blemishes) {
			return entry, fmt.Errorf("%s was the first part too; use a different good part, or its own dark mirrors would be taken for blemishes", source)
		}
		var err error
		if entry.Survey, err = pixeltest.Common(waiting.Survey, survey); err != nil {
			return entry, fmt.Errorf("%w, or start again with --clear", err)
		}
		entry.Sources = []string{waiting.Sources[0], source}
	}
	c.drop(part, func(e Calibration) bool { return e.Simulated == simulated && (entry.Complete() || !e.Complete()) })
	c.Entries = append(c.Entries, entry)
	return entry, nil
}

// Restart forgets a first part that is waiting for its second.
func (c *Calibrations) Restart(part *dmd.Part) {
	c.drop(part, func(e Calibration) bool { return !e.Complete() })
}

// Clear forgets all that is stored for a part.
func (c *Calibrations) Clear(part *dmd.Part) { c.drop(part, func(Calibration) bool { return true }) }

func (c *Calibrations) drop(part *dmd.Part, match func(Calibration) bool) {
	c.Entries = slices.DeleteFunc(c.Entries, func(e Calibration) bool { return e.Bench == benchFor(part) && match(e) })
}

// Save stores the calibrations.
func (c *Calibrations) Save() error {
	c.Format = calibrationFormat
	return writeJSON(calibrationFile, c)
}
