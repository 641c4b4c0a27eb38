// Package home keeps what a station remembers between runs, apart from its records.
package home

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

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

// read returns a file of the folder, or no data if there is none.
func read(name string, limit int64) (path string, data []byte, err error) {
	dir, err := Dir()
	if err != nil {
		return "", nil, nil //nolint:nilerr // with no folder, nothing was ever stored
	}
	path = filepath.Join(dir, name)
	if data, err = textfile.Read(path, limit); errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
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
	draft := fmt.Sprintf("%s.%d.new", path, os.Getpid())
	defer os.Remove(draft)
	if err = os.MkdirAll(dir, 0o777); err == nil {
		err = writeSynced(draft, data)
	}
	if err == nil {
		err = os.Rename(draft, path)
	}
	if err != nil {
		return fmt.Errorf("cannot save %s (%w). Check the disk's free space and permissions", path, err)
	}
	return nil
}

func writeSynced(path string, data []byte) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600) // a camera's URL may hold a password
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	return errors.Join(err, f.Sync(), f.Close())
}
