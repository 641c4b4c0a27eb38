// Package home keeps what a station remembers between runs, apart from its records.
package home

import (
	"fmt"
	"os"
	"path/filepath"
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
