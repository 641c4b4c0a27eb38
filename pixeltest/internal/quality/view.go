package quality

import (
	"cmp"
	"image"
	"math"
	"strings"

	"github.com/dmdbench/dmdbench/pixeltest/internal/geometry"
	"github.com/dmdbench/dmdbench/pixeltest/internal/photometry"
	"github.com/dmdbench/dmdbench/pixeltest/internal/signals"
)

// MinSide is the smallest usable image size, in pixels.
const MinSide = 32

// Size checks a photograph's size against that of the first.
func (q *Checks) Size(shot string, size, first image.Point) *CaptureError {
	if min(size.X, size.Y) < MinSide {
		return q.require(gateSampling, 0, "Photograph %s has only %dx%d pixels. Set the camera to its full resolution.",
			shot, size.X, size.Y)
	}
	if size != first {
		return q.require(gateWrong, 1, "Photograph %s is %dx%d but the first is %dx%d. "+
			"Keep the camera's resolution and orientation the same throughout.", shot, size.X, size.Y, first.X, first.Y)
	}
	return nil
}

// WrongFrame is the error of a photograph that shows something else. The sign is the evidence for that.
func (q *Checks) WrongFrame(shot, sign string) *CaptureError {
	return q.require(gateWrong, 1, "Photograph %s does not show its own pattern: %s. It may be stale, "+
		"repeated or swapped. Take each photograph after its pattern is shown, and check the order of the files.", shot, sign)
}

// Light checks that the white screen stands clear of the noise.
func (q *Checks) Light(shot string, e photometry.Exposure) *CaptureError {
	return q.require(gateLight, e.Signal/e.Noise, "The camera sees almost no light from the white screen (%s). "+
		"Check that the lamp is on and the lens cap off, then lengthen the exposure. "+
		"A camera that gives old frames does this too, and so do files in the wrong order.", shot)
}

// Unclipped checks the percentage of a white screen that is saturated.
func (q *Checks) Unclipped(shot string, percent float64) *CaptureError {
	return q.require(gateClipping, percent, "The camera is overexposed: %.1f%% of the white screen is saturated in %s, "+
		"which can hide a dark mirror. Shorten the exposure, close the aperture or dim the lamp.", percent, shot)
}

// Ambient checks that the room is dark enough for a long exposure.
func (q *Checks) Ambient(share float64) *CaptureError {
	return q.require(gateAmbient, 100*share, "The room is too bright: the black screen has %.0f%% of white's light. "+
		"Darken the room, or shade the screen.", 100*share)
}

// Located checks the stripes of one axis.
func (q *Checks) Located(axis geometry.Axis, shots []string) *CaptureError {
	if axis.Surface != nil {
		return nil
	}
	if len(axis.OddBits) > 0 && len(axis.OddBits) < len(shots) {
		var odd []string
		for _, bit := range axis.OddBits {
			odd = append(odd, shots[bit])
		}
		return q.WrongFrame(strings.Join(odd, " or "), "it has the wrong number of stripes")
	}
	return orThePart(q.require(gateResidual, math.NaN(),
		"The stripes of photographs %s to %s do not fit together, so the mirrors cannot be located. "+
			"Check that the array is in view and in focus, that the camera did not move, "+
			"and that each photograph shows its own pattern.",
		shots[0], shots[len(shots)-1]))
}

// Registered returns the reason if no mesh could be fitted.
func (q *Checks) Registered(shot string, r geometry.Registration, axes [2]geometry.Axis) *CaptureError {
	blur := max(axes[0].Blur, axes[1].Blur)
	switch {
	case r.Mesh != nil:
		return nil
	case r.LitNodes < 3:
		return q.require(gateCoverage, 0, "Too little of the array is in view. "+
			"Aim the camera so that the whole array and its POM are in the picture.")
	case r.Sampling < *gateSampling.min:
		return q.Sampling(r.Sampling)
	case blur > MaxBlur:
		return q.Blur(blur, "")
	}
	return orThePart(q.WrongFrame(shot,
		"the checkerboard is not where the stripes put it, so the camera may also have moved"))
}

// Coverage checks the percentage of the array and its POM that is in view.
func (q *Checks) Coverage(percent float64) *CaptureError {
	return q.require(gateCoverage, percent,
		"The view is partial: the array is cropped, and only %.1f%% of it and its POM is in the picture. "+
			"Aim the camera or zoom out until there is a margin on every side of the white screen.",
		percent)
}

// NoCode is the error of a Gray-code series that cannot be read at all.
func (q *Checks) NoCode() *CaptureError {
	return q.require(gateCoverage, 0, "No Gray code can be read. "+
		"Check that the array is in view and in focus, and the order of the photographs.")
}

// Sampling checks the pixels per mirror.
func (q *Checks) Sampling(sampling float64) *CaptureError {
	return q.require(gateSampling, sampling,
		"The camera's resolution is too low: its sampling is %.2f pixels per mirror and at least %.2f is needed. "+
			"Zoom in until the array fills the picture, or use a camera with more pixels.",
		sampling, *gateSampling.min)
}

// Residual checks how well the mirrors are located.
func (q *Checks) Residual(mirrors float64) *CaptureError {
	return q.require(gateResidual, mirrors,
		"The picture is too distorted to locate each mirror: the registration residual is %.2f mirrors. "+
			"Flatten the screen, face it more squarely, or use a longer lens.",
		mirrors)
}

// Blur checks a sigma in mirrors.
func (q *Checks) Blur(blur float64, where string) *CaptureError {
	return q.require(gateBlur, blur,
		"The picture is out of focus%s: the blur is %.2f mirrors; the limit is %.2f. "+
			"Focus the projection lens and the camera, "+
			"and close the aperture a little if only the corners are blurred or have colour fringes.",
		where, max(blur, MaxBlur+0.01), MaxBlur) // so that rounding cannot make the two look equal
}

// Focus checks the blur and the flare.
func (q *Checks) Focus(f geometry.Focus) *CaptureError {
	percent := 100 * f.Contrast
	return cmp.Or(q.Blur(f.Worst, near(f.Where)),
		q.require(gateContrast, percent, "Flare (scattered light) makes the picture pale: "+
			"the checkerboard has only %.0f%% of its contrast. Clean the lenses, shade the screen, "+
			"and switch off the projector's scaling and keystone correction.", percent))
}

// BadPixels checks how many of the camera's pixels are bad.
func (q *Checks) BadPixels(bad *photometry.BadPixels, size image.Point) *CaptureError {
	percent := 100 * float64(len(bad.List)) / float64(size.X*size.Y)
	return q.require(gateBad, percent, "%.1f%% of the camera's pixels are hot, dead, or hidden by noise or speckle. "+
		"Give the camera more light, let it cool, or replace it.", percent)
}

// Evenness checks that every part of the array is lit.
func (q *Checks) Evenness(shading signals.Shading, contrast float64) *CaptureError {
	share := shading.Least / shading.Peak
	return q.require(gateEvenness, 100*(share-(1-contrast)/2), "The light is too uneven: "+
		"the screen%s has %.0f%% of the brightest part's light. Clean the optics there, remove any obstruction, "+
		"and centre the lamp.", near(shading.Dimmest), 100*share)
}

// Movement checks that the picture moved little enough between two shots to be followed.
func (q *Checks) Movement(shot string, t geometry.Tracked) *CaptureError {
	const maxLag = 0.25
	if t.Lag > maxLag {
		return q.require(gateMovement, unmeasured,
			"The picture grows, shrinks or turns too fast to follow, at photograph %s. "+
				"Let the projector warm up for 15 minutes, tighten the mounts, and switch off the camera's autofocus.",
			shot)
	}
	return q.require(gateMovement, t.Step, "The camera or the picture jumped by %.1f mirrors at photograph %s. "+
		"Tighten the mounts, do not touch the bench, and test again.", t.Step, shot)
}
