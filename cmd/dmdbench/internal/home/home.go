// Package home keeps what a station remembers between runs, apart from its records.
package home

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/gofrs/flock"

	"github.com/dmdbench/dmdbench/internal/outfile"
	"github.com/dmdbench/dmdbench/internal/textfile"
)

// Dir returns the folder for settings and records. It may not exist yet.
func Dir() (string, error) {
	if dir := os.Getenv("DMDBENCH_HOME"); dir != "" {
		return dir, nil
	}
	dir, err := os.UserConfigDir()
	if err != nil {
		return "", fmt.Errorf("there is no folder for settings and records (%w). Set DMDBENCH_HOME to one", err)
	}
	return filepath.Join(dir, "dmdbench"), nil
}

// lockDir holds the files that processes lock. The store of records keeps its own there too.
const lockDir = "running"

// LockFile returns a lock, not yet taken, that every user of a home folder can take.
func LockFile(dir, name string) *flock.Flock {
	return flock.New(filepath.Join(dir, lockDir, name), flock.SetPermissions(0o666))
}

// read returns a file of the folder, or no data if there is none.
func read(name string, limit int64) (path string, data []byte, err error) {
	dir, err := Dir()
	if err != nil {
		return "", nil, nil //nolint:nilerr // with no folder, nothing was ever stored
	}
	path = filepath.Join(dir, name)
	data, err = textfile.Read(path, limit)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
		return path, nil, nil
	}
	return path, data, err
}

// write replaces a file of the folder in one step, so that a crash leaves the old or the new.
func write(name string, data []byte) error {
	dir, err := Dir()
	if err != nil {
		return err
	}
	path := filepath.Join(dir, name)
	err = os.MkdirAll(dir, 0o777)
	if err == nil {
		err = outfile.Bytes(path, 0o600, data) // a camera's URL may hold a password
	}
	if err != nil {
		return fmt.Errorf("cannot save %s (%w). Check the disk's free space and permissions", path, err)
	}
	return nil
}

// Protect tells a guard of the folder's files, and of those that the settings name.
func Protect(guard *outfile.Guard) {
	dir, err := Dir()
	if err != nil {
		return
	}
	guard.ProtectDatabase(filepath.Join(dir, "records.db"), "a store of records, or a part of one")
	guard.Protect(filepath.Join(dir, pinFile), "the lead's PIN")
	guard.Protect(filepath.Join(dir, settingsFile), "the station's settings")
	guard.Protect(filepath.Join(dir, calibrationFile), "the station's calibration")
	guard.Protect(filepath.Join(dir, referenceFile), "the station's list of reference parts")
	for _, pattern := range []string{"settings.*.toml", "calibration.*.json"} {
		names, _ := fs.Glob(os.DirFS(dir), pattern) // the patterns are good
		for _, name := range names {
			guard.Protect(filepath.Join(dir, name), "a socket's settings or calibration")
		}
	}
	// A command that needs them reports their faults.
	settings, path, _ := readSettings(settingsFile, forSocket(settingsFile))
	files := slices.Collect(maps.Values(settings.Protocols))
	if settings.Spectrum != "" {
		files = append(files, beside(path, settings.Spectrum))
	}
	if strings.EqualFold(filepath.Ext(settings.Part), ".toml") {
		files = append(files, settings.Part)
	}
	for _, file := range files {
		guard.Protect(file, "a file that the station's settings name")
	}
}

const newerFormat = "format %d is newer than this program reads (%d); upgrade dmdbench"

// readJSON reads one of the program's own files, if it exists. Remedy says how to make it again.
func readJSON(name string, into any, format int, remedy string) error {
	const maxSize = 16 << 20
	path, data, err := read(name, maxSize)
	if err != nil || data == nil {
		return err
	}
	text, err := textfile.Decode(path, data)
	if err != nil {
		return err
	}
	var stored struct{ Format int }
	if json.Unmarshal([]byte(text), &stored) == nil && stored.Format > format {
		return textfile.Errorf(path, 0, newerFormat, stored.Format, format)
	}
	if err := json.Unmarshal([]byte(text), into); err != nil {
		return textfile.Errorf(path, 0, "%w; delete the file and %s", err, remedy)
	}
	return nil
}

func writeJSON(name string, content any) error {
	data, err := json.MarshalIndent(content, "", "  ")
	if err != nil {
		return err
	}
	return write(name, append(data, '\n'))
}
