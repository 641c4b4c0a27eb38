package home

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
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

// Calibrations are a socket's blemishes. Each camera has its own, and so has each type of part, since
// its adapter and its magnification put the screen elsewhere.
type Calibrations struct {
	Format  int           `json:"format"`
	Entries []Calibration `json:"entries"`

	camera string // that of this run, as in [Calibration]
}

// Calibration is the survey of one good part, or what two have in common.
type Calibration struct {
	// Bench names the type of part and the size of its array.
	Bench string `json:"bench"`
	// Camera is a hash of the camera's name, which may hold a password. It is empty if the photographs came from
	// folders, and the calibration is then for any camera.
	Camera    string    `json:"camera,omitempty"`
	Simulated bool      `json:"simulated"`
	Sources   []string  `json:"sources"` // the parts' serial numbers or folders
	Made      time.Time `json:"made"`
	pixeltest.Survey
}

// Complete reports whether both parts have been seen.
func (c Calibration) Complete() bool { return len(c.Sources) == 2 }

// benchFor is the same for a part and for house limits on it.
func benchFor(part *dmd.Part) string {
	return fmt.Sprintf("%s %dx%d", cmp.Or(part.Base, part.Name), part.Array.Columns, part.Array.Rows)
}

// LoadCalibrations reads the socket's calibrations, of which there may be none, for use with a camera.
// That is named as by --camera, or is empty for photographs in a folder.
func LoadCalibrations(camera string) (*Calibrations, error) {
	c := &Calibrations{Format: calibrationFormat}
	if camera != "" {
		c.camera = fmt.Sprintf("%.8x", sha256.Sum256([]byte(camera)))
	}
	return c, readJSON(forSocket(calibrationFile), c, calibrationFormat, "run `dmdbench camera calibrate` again")
}

// waiting returns a first part's survey that is recent enough to be paired, or nil.
func (c *Calibrations) waiting(part *dmd.Part, simulated bool) *Calibration {
	for i, e := range c.Entries {
		sameBench := e.Bench == benchFor(part) && e.Simulated == simulated && e.Camera == c.camera
		if sameBench && len(e.Sources) == 1 && time.Since(e.Made) < pairWithin {
			return &c.Entries[i]
		}
	}
	return nil
}

// choose returns the camera's own calibration, or else one for any camera. Photographs in a folder name
// no camera, and take the only one that there is. Others is how many it passed over.
func (c *Calibrations) choose(part *dmd.Part, simulated bool) (chosen *Calibration, others int) {
	byCamera := map[string]*Calibration{}
	for i, e := range c.Entries {
		if e.Bench == benchFor(part) && e.Simulated == simulated && e.Complete() {
			chosen = &c.Entries[i]
			byCamera[e.Camera] = chosen
		}
	}
	if c.camera == "" && len(byCamera) == 1 {
		return chosen, 0
	}
	return cmp.Or(byCamera[c.camera], byCamera[""]), len(byCamera)
}

// Find returns the blemishes to discount for a part, or nil.
func (c *Calibrations) Find(part *dmd.Part, simulated bool) *pixeltest.Survey {
	if chosen, _ := c.choose(part, simulated); chosen != nil {
		return &chosen.Survey
	}
	return nil
}

// Made returns when a part's calibration was made, or the zero time if it has none.
// OtherCamera is then set if another camera has one.
func (c *Calibrations) Made(part *dmd.Part, simulated bool) (made time.Time, otherCamera bool) {
	chosen, others := c.choose(part, simulated)
	if chosen == nil {
		return made, others > 0
	}
	return chosen.Made, false
}

// FirstSource returns the serial number or folder of the part that waits for a second one, or "".
func (c *Calibrations) FirstSource(part *dmd.Part, simulated bool) string {
	if first := c.waiting(part, simulated); first != nil {
		return first.Sources[0]
	}
	return ""
}

// Add takes one good part's survey. If another part's is waiting, the two make a
// calibration, which replaces any earlier one.
func (c *Calibrations) Add(
	part *dmd.Part, simulated bool, source string, survey pixeltest.Survey,
) (Calibration, error) {
	entry := Calibration{benchFor(part), c.camera, simulated, []string{source}, time.Now(), survey}
	if waiting := c.waiting(part, simulated); waiting != nil {
		sameSpots := len(survey.Blemishes) > 0 && slices.Equal(waiting.Blemishes, survey.Blemishes)
		if sameSpots || strings.EqualFold(waiting.Sources[0], source) {
			return entry, fmt.Errorf("%s was the first part too. "+
				"Use a different good part, or its own dark mirrors would be taken for blemishes", source)
		}
		var err error
		entry.Survey, err = pixeltest.Common(waiting.Survey, survey)
		if err != nil {
			return entry, fmt.Errorf("%w, or start again with --clear", err)
		}
		entry.Sources = []string{waiting.Sources[0], source}
	}
	c.drop(part, func(e Calibration) bool {
		return e.Simulated == simulated && e.Camera == c.camera && (entry.Complete() || !e.Complete())
	})
	c.Entries = append(c.Entries, entry)
	return entry, nil
}

// Restart forgets a first part that is waiting for its second.
func (c *Calibrations) Restart(part *dmd.Part) {
	c.drop(part, func(e Calibration) bool { return e.Camera == c.camera && !e.Complete() })
}

// Clear forgets all that is stored for a part.
func (c *Calibrations) Clear(part *dmd.Part) { c.drop(part, func(Calibration) bool { return true }) }

func (c *Calibrations) drop(part *dmd.Part, match func(Calibration) bool) {
	c.Entries = slices.DeleteFunc(c.Entries, func(e Calibration) bool { return e.Bench == benchFor(part) && match(e) })
}

// ChangeCalibrations reads, changes and stores the socket's calibrations, while no other process can.
func ChangeCalibrations(ctx context.Context, camera string, change func(*Calibrations) error) error {
	dir, err := Dir()
	if err == nil {
		err = os.MkdirAll(filepath.Join(dir, lockDir), 0o777)
	}
	if err != nil {
		return err
	}
	lock := LockFile(dir, "calibrate")
	defer lock.Close()
	if _, err := lock.TryLockContext(ctx, 10*time.Millisecond); err != nil {
		return err
	}
	c, err := LoadCalibrations(camera)
	if err != nil {
		return err
	}
	if err := change(c); err != nil {
		return err
	}
	c.Format = calibrationFormat
	return writeJSON(forSocket(calibrationFile), c)
}
