package imagefile

import (
	"context"
	"fmt"
	"io"
	"sync"
)

// Photo is an image file, or one page of a stack.
type Photo struct {
	Path string
	// Page counts from 1. With 0 the file must hold one image.
	Page int
}

func (p Photo) String() string {
	if p.Page == 0 {
		return p.Path
	}
	return fmt.Sprintf("%s, page %d", p.Path, p.Page)
}

// Photos lists the images of some files, each stack page by page. A bad file is listed too, and fails when it is read.
func Photos(paths ...string) (photos []Photo) {
	for _, path := range paths {
		pages, _ := survey(path)
		if pages <= 1 {
			photos = append(photos, Photo{Path: path})
			continue
		}
		for page := 1; page <= pages; page++ {
			photos = append(photos, Photo{path, page})
		}
	}
	return photos
}

func survey(path string) (pages int, isWide bool) {
	_ = open(Photo{Path: path}, func(r *io.SectionReader) error {
		if f := formatOf(r); f.survey != nil && !IsRaw(path) {
			pages, isWide = f.survey(r)
		}
		return nil
	})
	return pages, isWide
}

// Reader reads the photographs of one camera on one scale. A floating-point file does not say what its full
// scale is, and a dark shot cannot show it, so a Reader keeps the widest range that it has seen.
// The zero value is ready for use, by several goroutines at once.
type Reader struct {
	mu    sync.Mutex
	scale scale
}

// Series returns a Reader that has seen the whole range of the photographs, whichever is read first.
// That costs a further reading of those that are floating-point, signed or 32-bit.
func Series(ctx context.Context, photos []Photo) *Reader {
	r := new(Reader)
	isWide := false
	for i, p := range photos {
		if i == 0 || p.Path != photos[i-1].Path {
			_, isWide = survey(p.Path)
		}
		if !isWide || ctx.Err() != nil {
			continue
		}
		if f, err := load(p, luma); err == nil && f.wide != nil { // Read reports any error later
			r.widenScale(f.wide)
		}
	}
	return r
}

// Read decodes a photograph and turns it upright by its orientation tag. Errors name the file.
func (r *Reader) Read(p Photo) (*Gray, error) {
	g, orientation, err := r.read(p)
	if err != nil {
		return nil, err
	}
	return turn(g, orientation), nil
}

// ReadAsStored is Read without the turning.
func (r *Reader) ReadAsStored(p Photo) (*Gray, error) {
	g, _, err := r.read(p)
	return g, err
}

// Decode is ReadAsStored for an image in memory.
func (r *Reader) Decode(data []byte) (*Gray, error) {
	f, err := decodeBytes(data)
	if err != nil {
		return nil, err
	}
	return r.gray(f)
}

func (r *Reader) read(p Photo) (g *Gray, orientation int, err error) {
	f, err := load(p, luma)
	if err != nil {
		return nil, 0, err
	}
	g, err = r.gray(f)
	if err != nil {
		return nil, 0, fmt.Errorf("%v: %w", p, err)
	}
	return g, f.orientation, nil
}

func (r *Reader) gray(f frame) (*Gray, error) {
	switch {
	case f.standard != nil:
		return fromStandard(f.standard), nil
	case f.wide != nil:
		return r.widenScale(f.wide).apply(f.wide)
	}
	return f.gray, nil
}

// widenScale makes the reader's scale hold an image too, and returns it.
func (r *Reader) widenScale(w *wide) scale {
	own := scaleOf(w)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.scale = scale{max(r.scale.span, own.span), r.scale.centred || own.centred}
	return r.scale
}
