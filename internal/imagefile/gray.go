package imagefile

import (
	"image"
	"image/color"
	"sync"

	"github.com/dmdbench/dmdbench/internal/bulk"
	"github.com/dmdbench/dmdbench/internal/parallel"
)

const (
	fullScale = 1<<16 - 1
	// byteGain takes an 8-bit level to 16 bits, and 255 to fullScale.
	byteGain = fullScale / 255
)

// Gray is a 16-bit gray image. Unlike [image.Gray16] it is in the machine's byte order.
type Gray struct {
	Width, Height int
	Pix           []uint16
	// Turned reports that the pixels were rearranged to follow an orientation tag.
	Turned bool
	// White is the value of full scale, or 0 if the file does not say: 16 bits may hold fewer.
	White int
}

// buffers holds the pixels of released images. A photograph has tens of megabytes, and clearing fresh memory
// for each would cost as much as reading it.
var buffers sync.Pool

// New returns an image whose pixels are not cleared.
func New(width, height int) *Gray {
	g := &Gray{Width: width, Height: height}
	if old, ok := buffers.Get().(*[]uint16); ok && cap(*old) >= width*height {
		g.Pix = (*old)[:width*height]
	} else {
		g.Pix = bulk.Make[uint16](width * height)
	}
	return g
}

// Release offers the pixels for reuse. The image must not be used afterwards.
func (g *Gray) Release() {
	if g != nil && g.Pix != nil {
		pix := g.Pix
		g.Pix = nil
		buffers.Put(&pix)
	}
}

// Row returns one row of pixels.
func (g *Gray) Row(y int) []uint16 { return g.Pix[y*g.Width:][:g.Width] }

// ColorModel implements [image.Image].
func (g *Gray) ColorModel() color.Model { return color.Gray16Model }

// Bounds implements [image.Image].
func (g *Gray) Bounds() image.Rectangle { return image.Rect(0, 0, g.Width, g.Height) }

// At implements [image.Image].
func (g *Gray) At(x, y int) color.Color {
	if !image.Pt(x, y).In(g.Bounds()) {
		return color.Gray16{}
	}
	return color.Gray16{Y: g.Pix[y*g.Width+x]}
}

// Gray16 returns a copy in the form that the standard encoders are quick with.
func (g *Gray) Gray16() *image.Gray16 {
	out := image.NewGray16(g.Bounds())
	for i, v := range g.Pix {
		out.Pix[2*i], out.Pix[2*i+1] = uint8(v>>8), uint8(v)
	}
	return out
}

// FromImage returns img itself if it is a *Gray, or else its luma.
func FromImage(img image.Image) *Gray {
	if g, ok := img.(*Gray); ok {
		return g
	}
	b := img.Bounds()
	g := New(b.Dx(), b.Dy())
	parallel.Bands(g.Height, 64, func(from, to int) {
		for y := from; y < to; y++ {
			convertRow(g.Row(y), img, b.Min.X, b.Min.Y+y)
		}
	})
	return g
}

func convertRow(row []uint16, img image.Image, x0, y int) {
	switch m := img.(type) {
	case *image.Gray:
		widen(row, m.Pix[m.PixOffset(x0, y):])
	case *image.YCbCr:
		widen(row, m.Y[m.YOffset(x0, y):])
	case *image.Gray16:
		src := m.Pix[m.PixOffset(x0, y):]
		for x := range row {
			row[x] = uint16(src[2*x])<<8 | uint16(src[2*x+1])
		}
	case image.RGBA64Image:
		for x := range row {
			c := m.RGBA64At(x0+x, y)
			row[x] = luma(c.R, c.G, c.B)
		}
	default:
		for x := range row {
			r, g, b, _ := img.At(x0+x, y).RGBA()
			row[x] = luma(uint16(r), uint16(g), uint16(b))
		}
	}
}

func widen(to []uint16, from []uint8) {
	for x, v := range from[:len(to)] {
		to[x] = uint16(v) * byteGain
	}
}

// luma weighs the channels as a Bayer sensor samples them, which keeps the most detail.
func luma(r, g, b uint16) uint16 { return uint16((uint32(r) + 2*uint32(g) + uint32(b) + 2) / 4) }
