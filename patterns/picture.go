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
	white, err := whiteOf(src)
	if err != nil {
		return nil, err
	}
	img := image.NewGray(src.Bounds())
	for i, v := range src.Pix {
		img.Pix[i] = uint8(min(int(v)*256/(white+1), 255))
	}
	if slices.Max(img.Pix) <= 1 && slices.Max(src.Pix) > 0 {
		return nil, errBlank
	}
	return img, nil
}

var errBlank = errors.New("the image holds only values such as 0 and 1 and would show as a blank field; " +
	"save it with white at full scale")

// whiteOf returns the value that means white. A 16-bit file does not say whether it holds fewer bits.
func whiteOf(src *imagefile.Gray) (int, error) {
	const fullScale, widened, twelveBitWhite = 65535, 257, 4095
	largest := int(slices.Max(src.Pix))
	switch {
	case src.White > 0:
		return src.White, nil
	case slices.Contains([]int{1<<8 - 1, 1<<10 - 1, twelveBitWhite, 1<<14 - 1}, largest):
		return largest, nil
	case largest == 1:
		return 0, errBlank
	case largest <= twelveBitWhite && slices.ContainsFunc(src.Pix, func(v uint16) bool { return v%widened != 0 }):
		return 0, fmt.Errorf(
			"the largest value in this 16-bit image is %d, so it may be a dim pattern, or one of 12 bits or fewer; "+
				"save it with 8 bits, where white is 255",
			largest)
	}
	return fullScale, nil
}
