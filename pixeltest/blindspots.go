package pixeltest

import (
	"image"
	"math"
)

// requireDark looks for a mirror's light in the unlit shot. Subtracting that shot would
// hide a bright mirror, or turn it into a dark one that the limits allow.
func (s *series) requireDark(p *proof) *trouble {
	dimmest := float32(s.shade.lowest)
	f := stuckFinder{series: s}
	spots := f.scan(func(x0, y, count int, response float32, pick func(int)) {
		start := s.index(x0, y)
		row := s.unlit[start-(x0+s.POM):][:s.width]
		for n := range count {
			col := x0 + s.POM + n
			if rise := row[col] - row[max(col-2, 2-col)]; rise > response*dimmest/2 {
				if white := max(s.shade.at(x0+n, y), s.shade.peak/2); float64(rise) > 0.7*float64(response)*white {
					pick(start + n)
				}
			}
		}
	})
	if len(spots) == 0 {
		return nil
	}
	return p.require(gateWrong, 1, "The unlit photograph has a spot of light%s, which could hide a bright mirror. "+
		"Check that the lamp goes fully out, and shield the screen from other lights.", near(s.point(spots[0])))
}

// requireAllSeen finds places where the capture could have missed a defect.
func (s *series) requireAllSeen(p *proof) *trouble {
	for _, n := range s.nodes {
		if !n.valid || n.residual > 2.5**gateResidual.max {
			return p.require(gateUnclear, 4*windowHalf*windowHalf, "The checkerboard is blurred or out of place%s. "+
				"Check the focus there, and that the screen is flat and clean.", near(image.Pt(int(n.x), int(n.y))))
		}
	}
	for _, i := range s.weak {
		x, y := s.place(i)
		k, level := s.kernel(x, y, shift{}), s.shade.at(x, y)
		if hidden := sigmas * s.noise.at(level) / level * float64(k.noise) / k.own(); hidden > 0.6 || math.IsNaN(hidden) {
			return p.require(gateUnclear, 1, "Bad camera pixels hide the array%s. Move the camera slightly, or zoom in so that each mirror has more pixels.", near(s.point(i)))
		}
	}
	return nil
}
