// Package outfile writes a file whole or not at all, and refuses to replace the files that must not be lost.
package outfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
)

// maxLinks is Linux's limit on a chain of symbolic links.
const maxLinks = 40

// descriptors matches the folders whose entries stand for files that a process has open.
var descriptors = regexp.MustCompile(`^(/dev/fd|/proc/[0-9]+(/task/[0-9]+)?/fd)$`)

// OpenError means that nothing was written, because of the path that was given.
type OpenError struct {
	path string
	err  error
}

func (e *OpenError) Error() string {
	return fmt.Sprintf("cannot write %s (%v); give another file", e.path, e.err)
}

func (e *OpenError) Unwrap() error { return e.err }

// resolve follows symbolic links, even to a file that does not exist yet. It stops at one such as /dev/fd/1.
func resolve(path string) (target string, descriptor bool) {
	for range maxLinks {
		dir, name := filepath.Split(path)
		if absolute, err := filepath.Abs("."); err == nil && !filepath.IsAbs(path) && filepath.Separator == '/' {
			dir = absolute + "/" + dir // not Join, which would take "link/.." for "."
		}
		if resolved, err := filepath.EvalSymlinks(dir); err == nil {
			dir = resolved
			path = filepath.Join(dir, name)
		}
		if descriptors.MatchString(dir) {
			return path, true
		}
		link, err := os.Readlink(path)
		if err != nil {
			break
		}
		path = link
		if !filepath.IsAbs(link) {
			path = dir + string(filepath.Separator) + link
		}
	}
	return path, false
}

// IsStream reports whether path is a pipe, a device or an open descriptor, which cannot be replaced.
func IsStream(path string) bool {
	_, descriptor := resolve(path)
	info, err := os.Stat(path)
	return descriptor || err == nil && !info.Mode().IsRegular() && !info.IsDir()
}

// Write replaces the file at path once all of its content is on disk. A file that is there keeps those
// of its permissions that perm allows, and a new one gets perm, less the umask. A stream is written directly.
func Write(path string, perm fs.FileMode, content func(io.Writer) error) error {
	if IsStream(path) {
		stream, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
		if err != nil {
			return &OpenError{path, errors.Unwrap(err)}
		}
		return errors.Join(writeBuffered(stream, path, content), withPath(path, stream.Close()))
	}
	target, _ := resolve(path)
	draft, err := newDraft(target, perm)
	if err != nil {
		return &OpenError{path, errors.Unwrap(err)}
	}
	defer os.Remove(draft.Name())
	err = writeBuffered(draft, path, content)
	if err == nil {
		err = withPath(path, draft.Sync())
	}
	if err := errors.Join(err, withPath(path, draft.Close())); err != nil {
		return err
	}
	return withPath(path, os.Rename(draft.Name(), target))
}

// Bytes is [Write] for content that is already in memory.
func Bytes(path string, perm fs.FileMode, data []byte) error {
	return Write(path, perm, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// newDraft makes a hidden file beside the target, so that a rename can put it in place.
func newDraft(target string, perm fs.FileMode) (*os.File, error) {
	// A rename would replace a read-only file, so the right to write it is tried first.
	old, err := os.OpenFile(target, os.O_WRONLY, 0)
	if err == nil {
		defer old.Close()
	} else if !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	dir, _ := filepath.Split(target)
	draft, err := os.OpenFile(dir+".dmdbench-"+rand.Text()+".new", os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm)
	if err != nil {
		return nil, err
	}
	if info, err := os.Stat(target); err == nil {
		_ = draft.Chmod(info.Mode().Perm() & perm) // some file systems, such as FAT, have no permissions
	}
	return draft, nil
}

// namedWriter gives errors the path that the user gave, in place of the draft's.
type namedWriter struct {
	file *os.File
	path string
}

func (w namedWriter) Write(data []byte) (int, error) {
	n, err := w.file.Write(data)
	return n, withPath(w.path, err)
}

func writeBuffered(file *os.File, path string, content func(io.Writer) error) error {
	buffered := bufio.NewWriterSize(namedWriter{file, path}, 1<<16)
	if err := content(buffered); err != nil {
		return err
	}
	return buffered.Flush()
}

// withPath names the user's path in an error, in place of the draft's.
func withPath(path string, err error) error {
	if err == nil {
		return nil
	}
	if cause := errors.Unwrap(err); cause != nil {
		err = cause
	}
	return &fs.PathError{Op: "write", Path: path, Err: err}
}
