package pixeltest

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/imagefile"
)

// FolderPlan returns the plan kept in a folder of photographs, or else the part's own.
func FolderPlan(dir string, part *dmd.Part) (Plan, error) {
	entries, _ := os.ReadDir(dir) // an unreadable folder is reported when its photographs are sought
	for _, e := range entries {
		if strings.EqualFold(e.Name(), planFile) {
			return ReadPlan(filepath.Join(dir, e.Name()), part)
		}
	}
	return NewPlan(part, 1), nil
}

// AddFolder gives the analyzer each shot's photograph from dir, where it is named after
// the shot. A missing or unreadable photograph is an error that names it.
func (a *Analyzer) AddFolder(ctx context.Context, dir string) error {
	paths, err := photoPaths(dir, a.plan.Shots)
	if err != nil {
		return err
	}
	turned, err := a.addFiles(ctx, paths, imagefile.Read)
	if err != nil || !turned || a.trouble == nil {
		return err
	}
	// A camera that points up or down tags its shots at random while its pixels stay put.
	again := a.fresh()
	if _, err := again.addFiles(ctx, paths, imagefile.ReadAsStored); err == nil && again.trouble == nil {
		*a = *again
	}
	return ctx.Err()
}

// addFiles reads a little ahead of the analysis. It reports whether any file was turned.
func (a *Analyzer) addFiles(ctx context.Context, paths []string, read func(string) (*imagefile.Gray, error)) (turned bool, err error) {
	const ahead = 2
	photos := make([]func() (*imagefile.Gray, error), len(paths))
	var reading sync.WaitGroup
	defer reading.Wait()
	for i := range paths {
		for next := i; next <= min(i+ahead, len(paths)-1); next++ {
			if photos[next] == nil {
				photo := sync.OnceValues(func() (*imagefile.Gray, error) { return read(paths[next]) })
				photos[next] = photo
				reading.Go(func() { _, _ = photo() })
			}
		}
		photo, err := photos[i]()
		if err != nil {
			return turned, err
		}
		turned = turned || photo.Turned
		if !a.Add(photo) || ctx.Err() != nil {
			break
		}
	}
	return turned, ctx.Err()
}

// imageFiles returns the images in a folder by their lower-case names without suffix.
func imageFiles(dir string) (map[string][]string, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, fmt.Errorf("%w; give the folder that holds the photographs", err)
	}
	files := map[string][]string{}
	for _, e := range entries {
		name := strings.ToLower(e.Name())
		if suffix := filepath.Ext(name); slices.Contains(imagefile.Suffixes, suffix) && !e.IsDir() && name[0] != '.' {
			stem := strings.TrimSuffix(name, suffix)
			files[stem] = append(files[stem], e.Name())
		}
	}
	return files, nil
}

func photoPaths(dir string, shots []Shot) ([]string, error) {
	files, err := imageFiles(dir)
	if err != nil {
		return nil, err
	}
	var paths, missing []string
	for _, s := range shots {
		switch names := files[strings.ToLower(s.Name)]; len(names) {
		case 0:
			missing = append(missing, s.Name)
		case 1:
			paths = append(paths, filepath.Join(dir, names[0]))
		default:
			return nil, fmt.Errorf("%s: %s could each be shot %s; keep one", dir, strings.Join(names, " and "), s.Name)
		}
	}
	if len(missing) > 0 {
		const named = 6
		list := strings.Join(missing[:min(len(missing), named)], ", ")
		if len(missing) > named {
			list += fmt.Sprintf(" and %d more", len(missing)-named)
		}
		return nil, fmt.Errorf("%s: no photograph of %s; save each as <shot name>.png, .tif, .pgm, .bmp or .jpg", dir, list)
	}
	return paths, nil
}
