package imagefile

import (
	"bufio"
	"cmp"
	"errors"
	"image"
	"image/color"
	"image/png"
	"io"

	"golang.org/x/image/bmp"
)

// codec is a format that Go's own packages decode.
type codec struct {
	name   string
	config func(io.Reader) (image.Config, error)
	pixels func(io.Reader) (image.Image, error)
}

func (c codec) decode(r *io.SectionReader) (frame, error) {
	fromStart := func() io.Reader { return bufio.NewReaderSize(io.NewSectionReader(r, 0, r.Size()), 1<<16) }
	size, err := c.config(fromStart())
	if err != nil {
		return frame{}, damaged(c.name, err)
	}
	if err := checkSize(size.Width, size.Height); err != nil {
		return frame{}, err
	}
	img, err := c.pixels(fromStart())
	if err != nil {
		return frame{}, damaged(c.name, err)
	}
	return frame{standard: img}, nil
}

func decodePNG(s source) (frame, error) {
	return codec{"PNG", png.DecodeConfig, png.Decode}.decode(s.SectionReader)
}

func decodeBMP(s source) (frame, error) {
	f, err := codec{"BMP", bmp.DecodeConfig, bmp.Decode}.decode(s.SectionReader)
	if errors.Is(err, bmp.ErrUnsupported) {
		err = unsupported("a BMP file that is compressed (or has 16-bit colour, or a rare header)")
	}
	return f, err
}

func fromStandard(img image.Image) *Gray {
	g := FromImage(img)
	switch img.(type) {
	case *image.Gray16, *image.RGBA64, *image.NRGBA64:
	default:
		g.White = fullScale
	}
	return g
}

// merge makes a colour picture of its red, green and blue.
func merge(planes [3]*Gray) image.Image {
	img := image.NewRGBA64(planes[0].Bounds())
	white := cmp.Or(planes[0].White, fullScale)
	for i := range planes[0].Pix {
		at := func(plane int) uint16 { return uint16(min(int(planes[plane].Pix[i])*fullScale/white, fullScale)) }
		img.SetRGBA64(i%planes[0].Width, i/planes[0].Width, color.RGBA64{R: at(0), G: at(1), B: at(2), A: fullScale})
	}
	return img
}
