package pixeltest

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/bits"

	"github.com/dmdbench/dmdbench/internal/imagefile"
	"github.com/dmdbench/dmdbench/pixeltest/internal/fit"
	"github.com/dmdbench/dmdbench/pixeltest/internal/photometry"
	"github.com/dmdbench/dmdbench/pixeltest/internal/quality"
)

// GrayCode describes a series in the order of OpenCV's structured-light module: the columns
// and then the rows, most significant bit first, each pattern followed by its inverse, and
// last white and black, which may be left out.
type GrayCode struct {
	Columns, Rows int // of the projector
	Cell          int // its pixels to a side of one code cell
}

func (g GrayCode) bits(axis int) int {
	return bits.Len(uint(([2]int{g.Columns, g.Rows}[axis] - 1) / g.Cell))
}

// decoded is the cell that each camera pixel sees.
type decoded struct {
	GrayCode
	width, height int
	cells         [2][]uint16
	contrast      [2][]uint16  // the most that a pattern of each axis differs from its inverse
	swings        [2][]float64 // for each bit, how much the pattern differs from its inverse in all
	white, black  *frame       // the brightest and darkest of all the shots
	minContrast   uint16       // of a pixel that sees the screen
}

// Aim decodes the photographs in dir, taken in the order of their names, and fills in the
// projector pixel that each point sees. Only part of the array need be in view.
func (g GrayCode) Aim(ctx context.Context, dir string, points ...Point) (Aim, error) {
	const largest = 1 << 15
	if g.Cell < 1 || min(g.Columns, g.Rows) <= g.Cell || max(g.Columns, g.Rows) > largest {
		return Aim{}, fmt.Errorf("a Gray code of %dx%d in cells of %d is not possible. "+
			"Give sides up to %d, and a cell that is at least 1 and smaller than the sides", g.Columns, g.Rows, g.Cell, largest)
	}
	d, err := g.decode(ctx, dir)
	if err != nil {
		return Aim{}, err
	}
	var checks quality.Checks
	e := photometry.MeasureExposure(d.black, d.white)
	d.minContrast = uint16(max(e.Signal/8, 1))
	s := newThumbnail("white", d.white, e)
	checks.Note(exposureName, 100*e.White()/photometry.FullScale(d.white), "%")
	captureErrs := []*quality.CaptureError{checks.Light("the brightest shot", e)}
	if captureErrs[0] == nil {
		captureErrs = append(d.judge(&checks, s), checks.Unclipped("the brightest shot", photometry.Clipped(d.white, e)))
	}
	aim := newAim(&checks, captureErrs, points)
	aim.Picture = s.img
	for i, point := range points {
		if x, y := d.planes(point.U, point.V); x != nil {
			aim.Points[i].set(x.At(point.U, point.V), y.At(point.U, point.V))
		}
	}
	return aim, nil
}

func (g GrayCode) decode(ctx context.Context, dir string) (*decoded, error) {
	coded := 2 * (g.bits(0) + g.bits(1))
	fits := func(count int) bool { return count == coded || count == coded+2 }
	photos, err := seriesPhotos(dir, fits, nil)
	if err != nil {
		return nil, err
	}
	if !fits(len(photos)) {
		return nil, fmt.Errorf("%s: %d images, where a Gray code of %dx%d in cells of %d has %d, with white and black; "+
			"check the size and the cell, and move other images away",
			dir, len(photos), g.Columns, g.Rows, g.Cell, coded+2)
	}
	d := &decoded{GrayCode: g}
	var pair [2]*frame
	reader := imagefile.Series(ctx, photos)
	for i, photo := range photos {
		f, err := reader.Read(photo)
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		if err := d.addPhoto(photo.String(), f); err != nil {
			return nil, err
		}
		pair[i%2].Release()
		pair[i%2] = f
		if i%2 == 1 && i < coded {
			d.addBit(min(i/2/g.bits(0), 1), pair[0], pair[1])
		}
	}
	return d, nil
}

func (d *decoded) addPhoto(path string, f *frame) error {
	if d.white == nil {
		d.width, d.height = f.Width, f.Height
		d.white, d.black = imagefile.New(f.Width, f.Height), imagefile.New(f.Width, f.Height)
		copy(d.white.Pix, f.Pix)
		copy(d.black.Pix, f.Pix)
		for axis := range d.cells {
			d.cells[axis] = make([]uint16, len(f.Pix))
			d.contrast[axis] = make([]uint16, len(f.Pix))
		}
	}
	if f.Width != d.width || f.Height != d.height || min(f.Width, f.Height) < quality.MinSide {
		return fmt.Errorf("%s: %dx%d pixels, where the first is %dx%d; the photographs must be of one size, "+
			"at least %d pixels wide and high",
			path, f.Width, f.Height, d.width, d.height, quality.MinSide)
	}
	for i, v := range f.Pix {
		d.white.Pix[i] = max(d.white.Pix[i], v)
		d.black.Pix[i] = min(d.black.Pix[i], v)
	}
	return nil
}

func (d *decoded) addBit(axis int, pattern, inverse *frame) {
	var total float64
	cells, contrast := d.cells[axis], d.contrast[axis]
	for i, a := range pattern.Pix {
		b := inverse.Pix[i]
		bit := cells[i] & 1
		if a > b {
			bit ^= 1
		}
		swing := max(a, b) - min(a, b)
		cells[i] = cells[i]<<1 | bit
		contrast[i] = max(contrast[i], swing)
		total += float64(swing)
	}
	d.swings[axis] = append(d.swings[axis], total)
}

// at returns the projector coordinates of the centre of the cell that a pixel sees.
func (d *decoded) at(i int) (x, y float64, ok bool) {
	cx, cy := int(d.cells[0][i])*d.Cell, int(d.cells[1][i])*d.Cell
	centre := float64(d.Cell-1) / 2
	ok = min(d.contrast[0][i], d.contrast[1][i]) >= d.minContrast && cx < d.Columns && cy < d.Rows
	return float64(cx) + centre, float64(cy) + centre, ok
}

// planes returns planes through the code about a place, or nil where there is no sound code.
// A real screen is not flat, so nothing is assumed of places further away.
func (d *decoded) planes(u, v float64) (x, y *fit.Surface) {
	if !(u >= 0 && v >= 0 && u <= float64(d.width-1) && v <= float64(d.height-1)) {
		return nil, nil
	}
	// The window grows until it spans enough cells for their steps to average out.
	for half := 10; half <= 160; half *= 2 {
		var xs, ys []fit.Datum
		step := half / 10
		all := 0
		for pv := max(int(v+0.5)-half, 0); pv <= min(int(v+0.5)+half, d.height-1); pv += step {
			for pu := max(int(u+0.5)-half, 0); pu <= min(int(u+0.5)+half, d.width-1); pu += step {
				all++
				if px, py, ok := d.at(pv*d.width + pu); ok {
					xs = append(xs, fit.Datum{X: float64(pu), Y: float64(pv), Value: px})
					ys = append(ys, fit.Datum{X: float64(pu), Y: float64(pv), Value: py})
				}
			}
		}
		if 5*len(xs) < 2*all {
			break
		}
		x, _ = fit.Polynomial(xs, 1, 0, float64(d.Cell))
		y, _ = fit.Polynomial(ys, 1, 0, float64(d.Cell))
		if x == nil || y == nil || !d.fitsPlane(x, xs) || !d.fitsPlane(y, ys) {
			break
		}
		perU, perV := x.Slope()
		halfU, halfV := x.HalfSides()
		if math.Hypot(perU*halfU, perV*halfV) > 2.5*float64(d.Cell) {
			return x, y
		}
	}
	return nil, nil
}

// fitsPlane reports whether the code follows a plane, to within a few cells or pixels.
func (d *decoded) fitsPlane(s *fit.Surface, data []fit.Datum) bool {
	return fit.Median(s.Errors(data)) < 2*max(float64(d.Cell), math.Hypot(s.Slope()))
}
