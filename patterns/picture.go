package patterns

import (
	"errors"
	"fmt"
	"image"
	"slices"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/imagefile"
)

func readPicture(path string, array dmd.Array) (*image.Gray, error) {
	if path == "" {
		return nil, errors.New("no file is named; write image:FILE")
	}
	src, err := imagefile.Read(path)
	if err != nil {
		return nil, err
	}
	defer src.Release()
	if src.Width != array.Columns || src.Height != array.Rows {
		return nil, fmt.Errorf("the image is %dx%d; resize it to %dx%d, one pixel for each mirror",
			src.Width, src.Height, array.Columns, array.Rows)
	}
	img := image.NewGray(src.Bounds())
	for i, v := range src.Pix {
		img.Pix[i] = uint8(v >> 8)
	}
	if slices.Max(img.Pix) <= 1 && slices.Max(src.Pix) > 0 {
		return nil, errors.New("the image holds only values such as 0 and 1 and would show as a blank field; save it with white at full scale")
	}
	return img, nil
}
