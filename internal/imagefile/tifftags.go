package imagefile

import (
	"encoding/binary"
	"errors"
	"io"
)

// The tags of TIFF 6.0 that are read here.
const (
	tagSubfile      = 254
	tagWidth        = 256
	tagHeight       = 257
	tagBits         = 258
	tagCompression  = 259
	tagPhotometric  = 262
	tagStripOffsets = 273
	tagOrientation  = 274
	tagSamples      = 277
	tagStripRows    = 278
	tagStripBytes   = 279
	tagPlanar       = 284
	tagPredictor    = 317
	tagTileWidth    = 322
	tagTileHeight   = 323
	tagTileOffsets  = 324
	tagTileBytes    = 325
	tagSampleFormat = 339
)

// directory is one page's tags. EXIF data has the same structure.
type directory struct {
	file    *io.SectionReader
	order   binary.ByteOrder
	entries map[int][]byte // type, count, and the value or its offset
	next    int64
}

func firstDirectory(r *io.SectionReader) (*directory, error) {
	var head [8]byte
	if _, err := r.ReadAt(head[:], 0); err != nil {
		return nil, err
	}
	var order binary.ByteOrder = binary.LittleEndian
	if head[0] == 'M' {
		order = binary.BigEndian
	}
	return readDirectory(r, order, int64(order.Uint32(head[4:])))
}

func readDirectory(r *io.SectionReader, order binary.ByteOrder, at int64) (*directory, error) {
	const entrySize = 12
	var count [2]byte
	if _, err := r.ReadAt(count[:], at); err != nil {
		return nil, err
	}
	raw := make([]byte, int(order.Uint16(count[:]))*entrySize+4)
	if _, err := r.ReadAt(raw, at+2); err != nil {
		return nil, err
	}
	d := &directory{file: r, order: order, entries: map[int][]byte{}}
	for ; len(raw) > 4; raw = raw[entrySize:] {
		d.entries[int(order.Uint16(raw))] = raw[2:entrySize]
	}
	d.next = int64(order.Uint32(raw))
	return d, nil
}

// values returns a tag's whole numbers, or nil if it is absent or malformed.
func (d *directory) values(tag int) []int {
	const maxValues = 1 << 20
	entry := d.entries[tag]
	if entry == nil {
		return nil
	}
	size := map[uint16]int{1: 1, 3: 2, 4: 4}[d.order.Uint16(entry)]
	count, raw := int(d.order.Uint32(entry[2:])), entry[6:]
	if size == 0 || count > maxValues || int64(count*size) > d.file.Size() {
		return nil
	}
	if count*size > len(raw) {
		at := int64(d.order.Uint32(raw))
		raw = make([]byte, count*size)
		if _, err := d.file.ReadAt(raw, at); err != nil {
			return nil
		}
	}
	values := make([]int, count)
	for i := range values {
		switch size {
		case 1:
			values[i] = int(raw[i])
		case 2:
			values[i] = int(d.order.Uint16(raw[2*i:]))
		default:
			values[i] = int(d.order.Uint32(raw[4*i:]))
		}
	}
	return values
}

func (d *directory) value(tag, usual int) int {
	if v := d.values(tag); len(v) > 0 {
		return v[0]
	}
	return usual
}

// mainPage passes over thumbnails, and refuses a stack since any page could be the one meant.
func mainPage(r *io.SectionReader) (*directory, error) {
	const maxPages = 16
	var page *directory
	d, err := firstDirectory(r)
	for range maxPages {
		if err != nil {
			return nil, damaged(err)
		}
		if thumbnail := d.value(tagSubfile, 0)&1 != 0; !thumbnail {
			switch {
			case page == nil || d.value(tagWidth, 0) > page.value(tagWidth, 0):
				page = d
			case d.value(tagWidth, 0) == page.value(tagWidth, 0):
				return nil, errors.New("the TIFF file holds several pages; save one photograph in each file")
			}
		}
		if d.next == 0 {
			break
		}
		d, err = readDirectory(r, d.order, d.next)
	}
	if page == nil {
		return nil, unsupported("a camera's raw file")
	}
	return page, nil
}
