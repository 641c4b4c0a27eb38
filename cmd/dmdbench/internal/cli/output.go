package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"

	"github.com/dmdbench/dmdbench/internal/plain"
)

// password finds the secret in a server's URL that was given in the wrong place, and so is quoted.
var password = regexp.MustCompile(`(?i)(postgres(?:ql)?://[^\s:?]*[:?])\S*?("?[;:,.]?(?:\s|$))`)

func (a *app) warn(text string) {
	fmt.Fprintln(a.stderr, "dmdbench:", plain.Safe(password.ReplaceAllString(text, "$1…$2")))
}

// save replaces a file only once the whole of it is written. A path of - is standard output.
func (a *app) save(path string, write func(io.Writer) error) error {
	if path == "-" {
		return write(a.stdout)
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	draft := fmt.Sprintf("%s.%d.new", path, os.Getpid())
	if info, err := os.Stat(path); err == nil && filepath.Base(path) == "records.db" {
		return fmt.Errorf("%s is a store of records; give another file", path)
	} else if err == nil && !info.Mode().IsRegular() { // such as a pipe
		draft = path
	}
	f, err := os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666)
	if err != nil {
		return fmt.Errorf("cannot write %s (%w); give another file", path, errors.Unwrap(err))
	}
	if err = errors.Join(write(f), onBench(f.Close())); draft != path {
		defer os.Remove(draft)
		if err == nil {
			err = onBench(os.Rename(draft, path))
		}
	}
	return err
}
