package imagefile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
)

// The tags of TIFF 6.0, its technical notes and DNG that are read here.
const (
	tagSubfile       = 254
	tagWidth         = 256
	tagHeight        = 257
	tagBits          = 258
	tagCompression   = 259
	tagPhotometric   = 262
	tagFillOrder     = 266
	tagStripOffsets  = 273
	tagOrientation   = 274
	tagSamples       = 277
	tagStripRows     = 278
	tagStripBytes    = 279
	tagPlanar        = 284
	tagT4Options     = 292
	tagPredictor     = 317
	tagColourMap     = 320
	tagTileWidth     = 322
	tagTileHeight    = 323
	tagTileOffsets   = 324
	tagTileBytes     = 325
	tagSubIFDs       = 330
	tagExtraSamples  = 338
	tagSampleFormat  = 339
	tagJPEGTables    = 347
	tagDNGVersion    = 50706
	tagLinearization = 50712
)

// typeSizes are the bytes in each type of tag that holds whole numbers or plain bytes.
var typeSizes = map[uint16]int{1: 1, 3: 2, 4: 4, 6: 1, 7: 1, 8: 2, 9: 4, 13: 4, 16: 8, 17: 8, 18: 8}

// container is a TIFF file. EXIF data has the same structure.
type container struct {
	file  *io.SectionReader
	order binary.ByteOrder
	word  int // the bytes in an offset: 4, or 8 in BigTIFF
}

// number decodes an unsigned number that fills raw. One too large for an int becomes the largest.
func (c container) number(raw []byte) int {
	var n [1]uint64
	unpack(n[:], raw, 8*len(raw), c.order)
	return int(min(n[0], math.MaxInt))
}

// directory is one page's tags.
type directory struct {
	container
	entries  map[int][]byte // type, count, and the value or its offset
	at, next int            // where it and the next page lie
}

func firstDirectory(r *io.SectionReader) (*directory, error) {
	const bigTIFF = 43
	var head [16]byte
	if _, err := r.ReadAt(head[:], 0); err != nil {
		return nil, err
	}
	c := container{r, binary.LittleEndian, 4}
	if head[0] == 'M' {
		c.order = binary.BigEndian
	}
	if c.order.Uint16(head[2:]) == bigTIFF {
		c.word = 8
	}
	return c.directoryAt(c.number(head[c.word:][:c.word]))
}

func (c container) directoryAt(at int) (*directory, error) {
	const maxEntries = 4096 // as in libtiff
	entrySize := 4 + 2*c.word
	count := make([]byte, 2)
	if c.word == 8 {
		count = make([]byte, 8)
	}
	if _, err := c.file.ReadAt(count, int64(at)); err != nil {
		return nil, err
	}
	if c.number(count) > maxEntries {
		return nil, errors.New("a page has too many tags")
	}
	raw := make([]byte, c.number(count)*entrySize+c.word)
	if _, err := c.file.ReadAt(raw, int64(at+len(count))); err != nil {
		return nil, err
	}
	d := &directory{container: c, at: at, entries: map[int][]byte{}}
	for ; len(raw) > c.word; raw = raw[entrySize:] {
		d.entries[c.number(raw[:2])] = raw[2:entrySize]
	}
	d.next = c.number(raw)
	return d, nil
}

func (d *directory) has(tag int) bool { return d.entries[tag] != nil }

// bytes returns a tag's content, or nil if it is absent or malformed.
func (d *directory) bytes(tag int) []byte {
	const maxValues = 1 << 20
	entry := d.entries[tag]
	if entry == nil {
		return nil
	}
	size := typeSizes[d.order.Uint16(entry)]
	count := d.number(entry[2:][:d.word])
	raw := entry[2+d.word:]
	if size == 0 || count > maxValues || int64(count*size) > d.file.Size() {
		return nil
	}
	if count*size <= len(raw) {
		return raw[:count*size]
	}
	content := make([]byte, count*size)
	if _, err := d.file.ReadAt(content, int64(d.number(raw))); err != nil {
		return nil
	}
	return content
}

// values returns a tag's whole numbers, or nil if it is absent or malformed.
func (d *directory) values(tag int) (values []int) {
	raw := d.bytes(tag)
	if raw == nil {
		return nil
	}
	for size := typeSizes[d.order.Uint16(d.entries[tag])]; len(raw) > 0; raw = raw[size:] {
		values = append(values, d.number(raw[:size]))
	}
	return values
}

func (d *directory) value(tag, fallback int) int {
	if v := d.values(tag); len(v) > 0 {
		return v[0]
	}
	return fallback
}

// mainPages returns the widest pages, and so skips thumbnails, masks and the small levels of a pyramid.
func mainPages(first *directory) (pages []*directory, err error) {
	const thumbnailOrMask = 0b101 // bits of NewSubfileType
	seen := map[int]struct{}{first.at: {}}
	for d := first; ; {
		if d.value(tagSubfile, 0)&thumbnailOrMask == 0 {
			switch width := d.value(tagWidth, 0); {
			case pages == nil || width > pages[0].value(tagWidth, 0):
				pages = []*directory{d}
			case width == pages[0].value(tagWidth, 0):
				pages = append(pages, d)
			}
		}
		if _, again := seen[d.next]; again || d.next == 0 {
			break
		}
		if len(seen) == maxPages {
			return nil, fmt.Errorf("it has more than the limit of %d pages", maxPages)
		}
		seen[d.next] = struct{}{}
		d, err = d.directoryAt(d.next)
		if err != nil {
			return nil, err
		}
	}
	if pages == nil {
		return []*directory{first}, nil
	}
	return pages, nil
}
