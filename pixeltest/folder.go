package pixeltest

import (
	"cmp"
	"context"
	"fmt"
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
// A series with no plan file may follow format 1, which its names or its length give away.
func FolderPlan(dir string, part *dmd.Part) (Plan, error) {
	entries, _ := os.ReadDir(dir) // an unreadable folder is reported when its photographs are sought
	for _, e := range entries {
		if strings.EqualFold(e.Name(), planFile) {
			return ReadPlan(filepath.Join(dir, e.Name()), part)
		}
	}
	current, first := NewPlan(part, 1), planOf(part, 1, firstLayout(part.Array, 1))
	files, _ := imageFiles(dir)
	namedAsCurrent := countNamed(files, current.Shots)
	if countNamed(files, first.Shots) > namedAsCurrent || len(files) == len(first.Shots) && namedAsCurrent <= 2 {
		return first, nil
	}
	return current, nil
}

// AddFolder gives the analyzer each shot's photograph from dir, where it is named after the shot. If
// the camera named them, they are taken in the order of their names. A missing or unreadable photograph is an error that names it.
func (a *Analyzer) AddFolder(ctx context.Context, dir string) error {
	paths, err := photoPaths(dir, a.plan.Shots, a.wanted)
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
		if !a.add(photo, func() (*frame, error) { return read(paths[i]) }) || ctx.Err() != nil {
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
			stem := strings.TrimSuffix(strings.TrimSuffix(name, suffix), ".ome") // as microscopy programs end a TIFF's name
			files[stem] = append(files[stem], e.Name())
		}
	}
	return files, nil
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
		stem := strings.TrimSuffix(strings.ToLower(path), strings.ToLower(filepath.Ext(path))) // "a" comes before "a (1)"
		return digits.ReplaceAllStringFunc(stem, func(n string) string { return fmt.Sprintf("%020s", n) })
	}
	slices.SortFunc(paths, func(a, b string) int { return cmp.Or(cmp.Compare(key(a), key(b)), cmp.Compare(a, b)) })
	return paths, err
}

// cameraPaths returns a series that the camera named. Each photograph is later checked against its
// pattern, which proves the order.
func cameraPaths(dir string, shots []Shot, wanted int) ([]string, error) {
	paths, err := seriesPaths(dir)
	if err != nil {
		return nil, err
	}
	// The plan may have been exported to the same folder.
	paths = slices.DeleteFunc(paths, func(path string) bool {
		return slices.ContainsFunc(shots, func(s Shot) bool { return strings.EqualFold(s.Pattern, filepath.Base(path)) })
	})
	if len(paths) != len(shots) && len(paths) != wanted {
		return nil, fmt.Errorf("%s: %d images, where the plan has %d shots, and no photograph of %s by name; keep one "+
			"photograph of each shot in the folder, named after the shot or in the plan's order",
			dir, len(paths), len(shots), shots[0].Name)
	}
	return pastRollover(paths)[:wanted], nil
}

// pastRollover puts IMG_9999 before IMG_0001, where a camera's counter ran out during the series.
func pastRollover(paths []string) []string {
	number := func(path string) int {
		numbers := digits.FindAllString(filepath.Base(path), -1)
		n, _ := strconv.Atoi(strings.Join(numbers[max(len(numbers)-1, 0):], "")) // 0 if there is none
		return n
	}
	const lastCount = 9999
	if number(paths[0]) > 1 || number(paths[len(paths)-1]) != lastCount {
		return paths
	}
	start := max(slices.IndexFunc(paths, func(path string) bool { return number(path) > lastCount/2 }), 0)
	return slices.Concat(paths[start:], paths[:start])
}

// photoPaths returns the files of the first shots that are wanted.
func photoPaths(dir string, shots []Shot, wanted int) ([]string, error) {
	files, err := imageFiles(dir)
	if err != nil {
		return nil, err
	}
	if countNamed(files, shots) == 0 {
		return cameraPaths(dir, shots, wanted)
	}
	var paths, missing []string
	for _, s := range shots[:wanted] {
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
