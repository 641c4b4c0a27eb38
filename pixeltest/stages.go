package pixeltest

import (
	"fmt"
	"image"
	"image/color"
	"math"
	"strings"
	"time"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/pixeltest/internal/detection"
)

type stage int

const (
	stageGeometry stage = iota
	stagePhotometry
	stageSignals
	stageDetection
	stageQuality
	stageCount
)

// stageTimes add up the time spent in each stage.
type stageTimes [stageCount]time.Duration

func (t *stageTimes) start(s stage) (stop func()) {
	began := time.Now()
	return func() { t[s] += time.Since(began) }
}

// Stage is one step of the analysis, for someone who is finding out why a bench gives no verdict.
type Stage struct {
	Name    string  `json:"name"`
	Seconds float64 `json:"seconds"`
	// Picture is nil if the analysis stopped before the stage had anything to show.
	Picture image.Image `json:"-"`
}

// Stages returns each stage in order, with a picture of what it found in the photographs added.
func (a *Analyzer) Stages() []Stage {
	stages := []Stage{
		stageGeometry:   {Name: "geometry", Picture: a.drawGeometry()},
		stagePhotometry: {Name: "photometry", Picture: a.drawCurves()},
		stageSignals:    {Name: "signals", Picture: a.drawSignals()},
		stageDetection:  {Name: "detection", Picture: a.drawDetection()},
		stageQuality:    {Name: "quality", Picture: drawChecks(a.Report())},
	}
	for i := range stages {
		stages[i].Seconds = a.times[i].Round(time.Millisecond).Seconds()
	}
	return stages
}

func (a *Analyzer) drawCurves() image.Image {
	const side, margin = 256, 16
	camera := a.bench.optics.Camera
	if camera.Light == nil {
		return nil
	}
	img := canvas(2*side+3*margin+64, side+2*margin+captionHeight)
	plot := func(left int, title string, light func(step int) float64) {
		fill(img, image.Rect(left, margin, left+side, margin+side), color.Gray{40})
		for step := range side {
			img.SetRGBA(left+step, margin+side-1-step, color.RGBA{90, 90, 90, 255})
			y := margin + int((side-2)*(1-min(max(light(step), 0), 1)))
			fill(img, image.Rect(left+step, y, left+step+2, y+2), good)
		}
		caption(img, left, margin+side+4, title)
	}
	plot(margin, "Camera: light by count, up to white", func(step int) float64 {
		return camera.Light(a.bench.exposure.White() * float64(step) / (side - 1))
	})
	plot(2*margin+side+32, "Projector: light by code, 0 to 255", func(code int) float64 { return a.bench.projector[code] })
	return img
}

func (a *Analyzer) drawSignals() image.Image {
	if a.series == nil || a.series.evidence.FirstWhite == nil {
		return nil
	}
	const minWidth = 640
	g := a.grid
	img := canvas(max(g.Width, minWidth), g.Height+captionHeight)
	for i, residual := range a.series.evidence.FirstWhite.Plane {
		level := uint8(min(max(128+256*residual, 0), 255))
		img.SetRGBA(i%g.Width, i/g.Width, color.RGBA{level, level, level, 255})
	}
	caption(img, 4, g.Height, "White minus what a good array gives, one pixel a mirror. Mid gray is 0, black is -50%.")
	return img
}

func (a *Analyzer) drawDetection() image.Image {
	if a.unfinished() != nil || a.series == nil {
		return nil
	}
	judgement := a.judgement()
	defects := a.defects(judgement)
	img, place := drawMap(a.part.Array, defects, defects)
	dot := func(mirror, radius int, c color.RGBA) {
		at := place(a.grid.Point(mirror))
		fill(img, image.Rect(at.X, at.Y, at.X+1, at.Y+1).Inset(-radius), c)
	}
	for _, decoys := range a.series.decoys {
		for _, i := range decoys.Mirrors {
			dot(i, 0, good)
		}
	}
	for _, decoys := range a.series.decoys {
		for _, i := range decoys.Missed() {
			dot(i, 2, bad)
		}
	}
	for _, i := range judgement.With(detection.UnclearMarks...) {
		dot(i, 2, ink)
	}
	caption(img, 16, 0, "Green: decoy found. Red: decoy missed. White: unclear.")
	return img
}

func drawChecks(report Report) image.Image {
	const width = 560
	img := canvas(width, (len(report.Checks)+1)*captionHeight+8)
	caption(img, 8, 0, "Verdict: "+string(report.Verdict))
	for i, c := range report.Checks {
		top := (i + 1) * captionHeight
		colour := good
		limit := ""
		if c.Outcome != dmd.Pass {
			colour = bad
		}
		if c.Min != nil {
			limit = fmt.Sprint("at least ", *c.Min)
		} else if c.Max != nil {
			limit = fmt.Sprint("at most ", *c.Max)
		}
		fill(img, image.Rect(8, top+4, 18, top+14), colour)
		unit := strings.ReplaceAll(c.Unit, "×", "x") // the font has only ASCII
		caption(img, 26, top, fmt.Sprintf("%-20s %9g %-15s %s", c.Name, math.Round(100*c.Value)/100, unit, limit))
	}
	return img
}
