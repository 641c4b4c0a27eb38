package imagefile

import (
	"encoding/binary"
	"io"
)

// exifOrientation returns a JPEG file's orientation tag, or 0 if it has none.
func exifOrientation(r *io.SectionReader) int {
	const (
		app1        = 0xE1
		startOfScan = 0xDA
	)
	var head [10]byte // marker, length, "Exif\0\0"
	for at := int64(2); ; {
		if _, err := r.ReadAt(head[:], at); err != nil || head[0] != 0xFF || head[1] == startOfScan {
			return 0
		}
		length := int64(binary.BigEndian.Uint16(head[2:]))
		if head[1] == app1 && string(head[4:]) == "Exif\x00\x00" && length > 8 {
			// The tag is advisory, so a damaged block is passed over.
			if d, err := firstDirectory(io.NewSectionReader(r, at+10, length-8)); err == nil {
				return d.value(tagOrientation, 0)
			}
		}
		at += 2 + length
	}
}

// turn applies an EXIF orientation. 2 to 4 are flips; 5 to 8 also swap the axes.
func turn(g *Gray, orientation int) *Gray {
	if orientation < 2 || orientation > 8 {
		return g
	}
	defer g.Release()
	start, along, down := 0, 1, g.Width
	if o := orientation; o == 2 || o == 3 || o == 7 || o == 8 {
		start, along = g.Width-1, -1
	}
	if o := orientation; o == 3 || o == 4 || o == 6 || o == 7 {
		start, down = start+(g.Height-1)*g.Width, -g.Width
	}
	width, height := g.Width, g.Height
	if orientation >= 5 {
		width, height, along, down = height, width, down, along
	}
	out := New(width, height)
	out.Turned = true
	for y := range height {
		row := out.Row(y)
		for x := range row {
			row[x] = g.Pix[start+y*down+x*along]
		}
	}
	return out
}
