// Package dynlib loads a C library at run time, with no cgo.
package dynlib

import (
	"errors"
	"fmt"

	"github.com/ebitengine/purego"
)

// Library is a loaded library. It is never unloaded.
type Library uintptr

// Open loads the first of the files that it can.
func Open(files ...string) (Library, error) {
	var failures error
	for _, file := range files {
		handle, err := load(file)
		if err == nil {
			return Library(handle), nil
		}
		failures = errors.Join(failures, err)
	}
	return 0, failures
}

// Bind points each function variable at the C function whose name is the prefix and its key.
// Those that the library lacks stay nil, and are named in the error.
func (l Library) Bind(prefix string, functions map[string]any) (missing error) {
	for name, function := range functions {
		address, err := find(uintptr(l), prefix+name)
		if err != nil {
			missing = errors.Join(missing, fmt.Errorf("it has no %s%s", prefix, name))
			continue
		}
		purego.RegisterFunc(function, address)
	}
	return missing
}
