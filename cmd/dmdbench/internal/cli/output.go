package cli

import (
	"errors"
	"fmt"
	"image"
	"io"
	"os"
	"regexp"

	"github.com/dmdbench/dmdbench/internal/imagefile"
	"github.com/dmdbench/dmdbench/internal/outfile"
	"github.com/dmdbench/dmdbench/internal/plain"
)

// password finds the secret in a server's URL that was given in the wrong place, and so is quoted.
var password = regexp.MustCompile(`(?i)(postgres(?:ql)?://[^\s:?]*[:?])\S*?("?[;:,.]?(?:\s|$))`)

func forTerminal(text string) string { return plain.Safe(password.ReplaceAllString(text, "$1…$2")) }

func (a *app) warn(text string) { fmt.Fprintln(a.stderr, "dmdbench:", forTerminal(text)) }

// save writes an output file, if the guard allows it, whole or not at all. A path of - is standard output.
func (a *app) save(path string, write func(io.Writer) error) error {
	if path == "-" {
		return a.toStdout(write)
	}
	if err := a.guard.Check(path); err != nil {
		return err
	}
	if outfile.IsStream(path) && isFile(a.stdout, path) { // opened again, it would have a position of its own
		return a.toStdout(write)
	}
	var contentErr error // which already says whether the bench is at fault
	err := outfile.Write(path, 0o666, func(w io.Writer) error {
		contentErr = write(w)
		return contentErr
	})
	if _, badPath := errors.AsType[*outfile.OpenError](err); badPath || contentErr != nil {
		return err
	}
	return onBench(err)
}

// toStdout lets a reader such as head leave early. That is no fault of the bench, and changes no exit code.
func (a *app) toStdout(write func(io.Writer) error) error {
	err := write(a.stdout)
	if readerLeft(err) {
		return nil
	}
	return err
}

func isFile(w io.Writer, path string) bool {
	file, ok := w.(*os.File)
	if !ok {
		return false
	}
	open, errOpen := file.Stat()
	named, errNamed := os.Stat(path)
	return errOpen == nil && errNamed == nil && os.SameFile(open, named)
}

func (a *app) saveBytes(path string, data []byte) error {
	return a.save(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return onBench(err)
	})
}

// savePicture writes the format that the name says.
func (a *app) savePicture(path string, img image.Image) error {
	encode, err := imagefile.Encoder(path, img)
	if err != nil {
		return err
	}
	return a.save(path, func(w io.Writer) error { return onBench(encode(w)) })
}
