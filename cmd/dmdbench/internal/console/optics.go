package console

import (
	"context"
	"errors"
	"fmt"
	"image/png"
	"io"
	"path/filepath"
	"strings"

	"github.com/dmdbench/dmdbench/internal/outfile"
	"github.com/dmdbench/dmdbench/pixeltest"
)

var opticalCommands = []command{
	{"photo", "FILE.png", "photograph what the part shows", anyDevice, (*Console).photo},
	{"mirrors", "", "run the mirror test; no record is kept", anyDevice, (*Console).mirrors},
}

func (c *Console) photo(ctx context.Context, args []string) error {
	path := args[0]
	if c.Guard == nil {
		return errors.New("a script cannot write a photograph; use --keep-photos")
	}
	if !strings.EqualFold(filepath.Ext(path), ".png") || outfile.IsStream(path) {
		return fmt.Errorf("%.80q is not a PNG file; give an ordinary file whose name ends with .png", path)
	}
	if err := c.Guard.Check(path); err != nil {
		return err
	}
	showing := c.Session.Showing()
	photo, err := c.Session.Snapshot(ctx)
	if err != nil {
		return onBench(err)
	}
	encoder := png.Encoder{CompressionLevel: png.BestSpeed}
	err = outfile.Write(path, 0o666, func(w io.Writer) error { return encoder.Encode(w, photo) })
	if _, badPath := errors.AsType[*outfile.OpenError](err); badPath {
		return err
	}
	if err != nil {
		return onBench(err)
	}
	size := photo.Bounds().Size()
	c.printf("%s: %dx%d pixels, showing %s%s", path, size.X, size.Y, showing, c.simulatedMark())
	c.addToReply(fields{"file": path, "width": size.X, "height": size.Y, "pattern": showing})
	return nil
}

// protectPicture keeps a photograph from replacing the file of an image pattern.
func (c *Console) protectPicture(spec string) {
	path, isFile := strings.CutPrefix(strings.TrimSuffix(strings.TrimPrefix(spec, "~"), ":inv"), "image:")
	if isFile && c.Guard != nil && c.Guard.Check(path) == nil {
		c.Guard.Protect(path, "a pattern that this console has shown")
	}
}

func (c *Console) simulatedMark() string {
	if c.Session.Simulated() {
		return " (simulated)"
	}
	return ""
}

func (c *Console) mirrors(ctx context.Context, _ []string) error {
	if c.TestMirrors == nil { // a failure that a script found here would not be in its record
		return errors.New("a script runs the mirror test as a step, with check_mirrors()")
	}
	r, err := c.TestMirrors(ctx, c.Session)
	if err != nil {
		return onBench(err)
	}
	looser := c.Session.Part().Looser
	c.addToReply(fields{
		"verdict": r.Verdict, "reasons": r.Reasons, "defects": r.Defects, "findings": r.Findings, "checks": r.Checks,
	})
	if len(looser) > 0 {
		c.addToReply(fields{"looser": looser})
	}
	c.printFirst("finding", len(r.Findings), func(i int) string { return r.Findings[i].String() })
	defects := r.Scattered()
	c.printFirst("defect", len(defects), func(i int) string { return describe(defects[i]) })
	c.printf("%s%s", strings.ToUpper(string(r.Verdict)), c.simulatedMark())
	for _, reason := range r.Reasons {
		c.printf("  %s", reason)
	}
	for _, limit := range looser {
		c.printf("  house limit: %s", limit)
	}
	c.warn(r.Warnings)
	return nil
}

func describe(d pixeltest.Defect) string { return fmt.Sprintf("%s at (%d, %d)", d.Kind, d.X, d.Y) }

// printFirst prints as much of a list as a person would read.
func (c *Console) printFirst(label string, count int, item func(i int) string) {
	const most = 20
	for i := range min(count, most) {
		c.printf("%-8s %s", label, item(i))
	}
	if count > most {
		c.printf("and %d more; --json lists them", count-most)
	}
}
