package pixeltest

import (
	"errors"
	"fmt"
	"image"
	"image/png"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/dmdbench/dmdbench/internal/imagefile"
	"github.com/dmdbench/dmdbench/internal/outfile"
)

// Album keeps photographs with their plan, for [Analyzer.AddFolder] to read.
type Album struct {
	dir    string
	series int
	saved  *Plan // the plan that was last written
}

// NewAlbum makes a folder. It refuses one that holds anything, which could be lost or be scored by mistake.
func NewAlbum(dir string) (*Album, error) {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		err = os.MkdirAll(dir, 0o777)
	}
	if err == nil && len(entries) > 0 {
		err = errors.New("it is not empty")
	}
	if err != nil {
		return nil, fmt.Errorf("cannot keep photographs in %s (%w); give a new folder", dir, err)
	}
	return &Album{dir: dir}, nil
}

// Add saves the photograph of a shot, without loss. A second series goes in a folder named 2, and so on.
func (a *Album) Add(plan Plan, shot int, photo image.Image) (err error) {
	if shot == 0 {
		a.series++
	}
	dir := a.dir
	if a.series > 1 {
		dir = filepath.Join(dir, fmt.Sprint(a.series))
	}
	if shot == 0 || a.saved == nil || !slices.Equal(plan.Shots, a.saved.Shots) { // a live plan changes as it goes
		plan.Shots = slices.Clone(plan.Shots)
		a.saved = &plan
		err = plan.save(dir, true)
	}
	if err == nil {
		err = savePhoto(filepath.Join(dir, filepath.Base(plan.Shots[shot].Name)+".png"), photo)
	}
	if err != nil {
		return fmt.Errorf("cannot keep the photographs (%w). Check the disk's free space", err)
	}
	return nil
}

func savePhoto(path string, photo image.Image) error {
	encoder := png.Encoder{CompressionLevel: png.NoCompression} // noise does not compress
	return outfile.Write(path, 0o666, func(w io.Writer) error {
		return encoder.Encode(w, imagefile.FromImage(photo).Gray16())
	})
}
