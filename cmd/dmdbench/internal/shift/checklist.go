package shift

import (
	"bytes"
	"fmt"
	"image"
	_ "image/jpeg" // the formats of a phone's or a microscope's photograph
	_ "image/png"

	"golang.org/x/image/draw"

	"github.com/dmdbench/dmdbench/internal/textfile"
)

// A photograph is stored at no more than storedSide pixels a side, which prints well. The other limits are
// above those of any camera.
const storedSide, maxPhotoBytes, maxPhotoPixels = 1600, 100 << 20, 250_000_000

// ReadPhoto reads a photograph for the checklist.
func ReadPhoto(path string) (image.Image, error) {
	data, err := textfile.Read(path, maxPhotoBytes)
	if err != nil {
		return nil, err
	}
	size, _, err := image.DecodeConfig(bytes.NewReader(data))
	if err == nil && int64(size.Width)*int64(size.Height) > maxPhotoPixels {
		err = fmt.Errorf("it has more than %d pixels", maxPhotoPixels)
	}
	var photo image.Image
	if err == nil {
		photo, _, err = image.Decode(bytes.NewReader(data))
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read the photograph %s (%w). Give a JPEG or PNG file", path, err)
	}
	return shrink(photo), nil
}

// shrink returns a photograph at the size at which it is stored.
func shrink(photo image.Image) image.Image {
	size := photo.Bounds().Size()
	longest := max(size.X, size.Y)
	if longest <= storedSide {
		return photo
	}
	small := image.NewRGBA(image.Rect(0, 0, max(size.X*storedSide/longest, 1), max(size.Y*storedSide/longest, 1)))
	draw.BiLinear.Scale(small, small.Bounds(), photo, photo.Bounds(), draw.Src, nil)
	return small
}
