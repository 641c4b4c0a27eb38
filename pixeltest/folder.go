package pixeltest

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/imagefile"
)

// FolderPlan returns the plan kept in a folder of photographs, or else the part's own.
// A series with no plan file may follow format 1, as its names or its length show.
func FolderPlan(dir string, part *dmd.Part) (Plan, error) {
	folder := dir
	if isFile(dir) {
		folder = filepath.Dir(dir)
	}
	entries, _ := os.ReadDir(folder) // an unreadable folder is reported when its photographs are sought
	for _, e := range entries {
		if strings.EqualFold(e.Name(), planFile) {
			return ReadPlan(filepath.Join(folder, e.Name()), part)
		}
	}
	current, first := NewPlan(part, 1), planOf(part, 1, firstLayout(part.Array, 1))
	files, _ := imageFiles(dir)
	namedAsCurrent := countNamed(files, current.Shots)
	series, _ := seriesPhotos(dir, func(n int) bool { return n == len(first.Shots) || n == len(current.Shots) }, nil)
	asLongAsFirst := len(files) == len(first.Shots) || len(series) == len(first.Shots)
	if countNamed(files, first.Shots) > namedAsCurrent || asLongAsFirst && namedAsCurrent <= 2 {
		return first, nil
	}
	return current, nil
}

// AddFolder gives the analyzer each shot's photograph from dir, where it is named after the shot. If
// the camera named them, they are taken in the order of their names, and a stack in the order of its pages.
// In place of a folder, dir may name one stack. A missing or unreadable photograph is an error that names it.
func (a *Analyzer) AddFolder(ctx context.Context, dir string) error {
	photos, err := shotPhotos(dir, a.plan.Shots, a.wanted)
	if err != nil {
		return err
	}
	reader := imagefile.Series(ctx, photos)
	turned, err := a.addFiles(ctx, photos, reader.Read)
	if err != nil || !turned || a.captureErr == nil {
		return err
	}
	// A camera that points up or down gives its shots random orientation tags, so try again without the tags.
	again := a.withoutPhotos()
	if _, err := again.addFiles(ctx, photos, reader.ReadAsStored); err == nil && again.captureErr == nil {
		*a = *again
	}
	return ctx.Err()
}

// addFiles reads a little ahead of the analysis. It reports whether any file was turned.
func (a *Analyzer) addFiles(
	ctx context.Context, files []imagefile.Photo, read func(imagefile.Photo) (*imagefile.Gray, error),
) (turned bool, err error) {
	const ahead = 2
	photos := make([]func() (*imagefile.Gray, error), len(files))
	var reading sync.WaitGroup
	defer reading.Wait()
	for i := range files {
		for next := i; next <= min(i+ahead, len(files)-1); next++ {
			if photos[next] == nil {
				photo := sync.OnceValues(func() (*imagefile.Gray, error) { return read(files[next]) })
				photos[next] = photo
				reading.Go(func() { _, _ = photo() })
			}
		}
		photo, err := photos[i]()
		if err != nil {
			return turned, err
		}
		turned = turned || photo.Turned
		if !a.add(photo, func() (*frame, error) { return read(files[i]) }) || ctx.Err() != nil {
			break
		}
	}
	return turned, ctx.Err()
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir()
}

// imageFiles returns the images in a folder by their lower-case names without suffix. An original, such
// as a camera's raw file, counts only if no image in a common format has its name.
func imageFiles(dir string) (map[string][]string, error) {
	if isFile(dir) {
		return nil, nil
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, fmt.Errorf("%w; give the folder that holds the photographs", err)
	}
	files, originals := map[string][]string{}, map[string][]string{}
	for _, e := range entries {
		name := strings.ToLower(e.Name())
		suffix := filepath.Ext(name)
		stem := strings.TrimSuffix(strings.TrimSuffix(name, suffix), ".ome") // as microscopy programs end a TIFF's name
		switch {
		case e.IsDir(), name[0] == '.':
		case imagefile.IsCommon(name):
			files[stem] = append(files[stem], e.Name())
		case imagefile.IsRaw(name), slices.Contains(imagefile.Suffixes, suffix):
			originals[stem] = append(originals[stem], e.Name())
		}
	}
	maps.Copy(originals, files)
	return originals, nil
}

// countNamed returns how many of the shots have a file named after them.
func countNamed(files map[string][]string, shots []Shot) int {
	count := 0
	for _, s := range shots {
		if files[strings.ToLower(s.Name)] != nil {
			count++
		}
	}
	return count
}

var digits = regexp.MustCompile(`[0-9]+`)

// seriesPaths lists a folder's images with 2 before 10.
func seriesPaths(dir string) (paths []string, err error) {
	files, err := imageFiles(dir)
	for _, names := range files {
		for _, name := range names {
			paths = append(paths, filepath.Join(dir, name))
		}
	}
	key := func(path string) string {
		// Without the suffix, "a" comes before "a (1)".
		stem := strings.TrimSuffix(strings.ToLower(path), strings.ToLower(filepath.Ext(path)))
		return digits.ReplaceAllStringFunc(stem, func(n string) string { return fmt.Sprintf("%020s", n) })
	}
	slices.SortFunc(paths, func(a, b string) int { return cmp.Or(cmp.Compare(key(a), key(b)), cmp.Compare(a, b)) })
	return paths, err
}

// seriesPhotos returns a series that the camera named, less any patterns of the shots, which may have been
// exported to the same folder. It takes the common formats alone, or the originals alone, if that count fits.
func seriesPhotos(dir string, fits func(count int) bool, shots []Shot) ([]imagefile.Photo, error) {
	if isFile(dir) {
		return imagefile.Photos(dir), nil
	}
	paths, err := seriesPaths(dir)
	if err != nil {
		return nil, err
	}
	var all, common, originals []string
	for _, path := range paths {
		if slices.ContainsFunc(shots, func(s Shot) bool { return strings.EqualFold(s.Pattern, filepath.Base(path)) }) {
			continue
		}
		all = append(all, path)
		if imagefile.IsCommon(path) {
			common = append(common, path)
		} else {
			originals = append(originals, path)
		}
	}
	for _, choice := range [][]string{common, originals} {
		if photos := imagefile.Photos(pastRollover(choice)...); fits(len(photos)) {
			return photos, nil
		}
	}
	return imagefile.Photos(pastRollover(all)...), nil
}

// cameraPhotos returns the photographs that are wanted of a series that the camera named. Each is later
// checked against its pattern, which proves the order.
func cameraPhotos(dir string, shots []Shot, wanted int) ([]imagefile.Photo, error) {
	fits := func(count int) bool { return count == len(shots) || count == wanted }
	photos, err := seriesPhotos(dir, fits, shots)
	switch {
	case err != nil:
		return nil, err
	case fits(len(photos)):
		return photos[:wanted], nil
	case len(photos) == 1: // a stack that is damaged counts as one, and has a better reason to give
		if _, err := imagefile.ReadAsStored(photos[0].Path); err != nil {
			return nil, err
		}
	}
	if isFile(dir) {
		return nil, fmt.Errorf(
			"%s: %d images, where the plan has %d shots; "+
				"give the folder that holds the photographs, or a stack with a page for each shot",
			dir, len(photos), len(shots))
	}
	return nil, fmt.Errorf(
		"%s: %d images, where the plan has %d shots, and no photograph of %s by name; "+
			"keep one photograph of each shot in the folder, named after the shot or in the plan's order",
		dir, len(photos), len(shots), shots[0].Name)
}

// pastRollover puts IMG_9999 before IMG_0001, where a camera's counter ran out during the series.
func pastRollover(paths []string) []string {
	number := func(path string) int {
		numbers := digits.FindAllString(filepath.Base(path), -1)
		n, _ := strconv.Atoi(strings.Join(numbers[max(len(numbers)-1, 0):], "")) // 0 if there is none
		return n
	}
	const lastCount = 9999
	if len(paths) == 0 || number(paths[0]) > 1 || number(paths[len(paths)-1]) != lastCount {
		return paths
	}
	start := max(slices.IndexFunc(paths, func(path string) bool { return number(path) > lastCount/2 }), 0)
	return slices.Concat(paths[start:], paths[:start])
}

// shotPhotos returns the photographs of the first shots that are wanted.
func shotPhotos(dir string, shots []Shot, wanted int) ([]imagefile.Photo, error) {
	files, err := imageFiles(dir)
	if err != nil {
		return nil, err
	}
	if countNamed(files, shots) == 0 {
		return cameraPhotos(dir, shots, wanted)
	}
	var photos []imagefile.Photo
	var missing []string
	for _, s := range shots[:wanted] {
		switch names := files[strings.ToLower(s.Name)]; len(names) {
		case 0:
			missing = append(missing, s.Name)
		case 1:
			photos = append(photos, imagefile.Photo{Path: filepath.Join(dir, names[0])})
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
		return nil, fmt.Errorf("%s: no photograph of %s; save each as <shot name>.png, .tif, .pgm, .bmp or .jpg",
			dir, list)
	}
	return photos, nil
}
