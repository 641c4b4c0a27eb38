package record

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"
)

// Backup writes a copy of a folder's records to a new file, even while tests run. The copy needs no other file.
func (s *Store) Backup(ctx context.Context, path string) error {
	if _, err := os.Lstat(path); err == nil {
		return refuse("cannot write the backup (%s: %w). Give a new file", path, fs.ErrExist)
	}
	path, _ = filepath.Abs(path) // or SQLite could take it for a URI
	part, err := os.OpenFile(path+".part-"+newID(s.now()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return refuse("cannot write the backup (%w). Give a new file in a folder that exists", err)
	}
	defer os.Remove(part.Name())
	_, err = s.db.ExecContext(ctx, `VACUUM INTO $1`, part.Name())
	err = errors.Join(err, part.Sync(), part.Close())
	if err == nil {
		err = os.Rename(part.Name(), path)
	}
	if err != nil {
		return fmt.Errorf("cannot write the backup (%w). Check the disk's free space, and run `dmdbench doctor`", err)
	}
	return nil
}

// Restore puts a backup in place of a folder's records. It returns the new name of the file that it replaced,
// which may hold runs that the backup lacks, or "" if there was none.
func Restore(ctx context.Context, dir, backup string) (replaced string, err error) {
	s, err := locate(dir)
	if err != nil {
		return "", err
	}
	defer s.inUse.Close()
	free, err := s.inUse.TryLock()
	if err != nil {
		return "", s.failed("open", err)
	}
	if !free {
		return "", refuse("another dmdbench has the records in %s open. Close it, and try again", s.path)
	}
	stamp := newID(s.now())
	copied := filepath.Join(s.lockDir(), "restored-"+stamp)
	defer os.Remove(copied)
	if err := copyChecked(ctx, backup, copied); err != nil {
		return "", Refusal{err}
	}
	// A journal goes with its file. Left behind, it would be played back over the backup.
	kept := filepath.Join(s.dir, "records-replaced-"+stamp+".db")
	for _, suffix := range []string{"", "-wal", "-shm", "-journal"} {
		err := os.Rename(s.path+suffix, kept+suffix)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return replaced, s.failed("replace", err)
		}
		if err == nil && suffix == "" {
			replaced = kept
		}
	}
	return replaced, s.failed("replace", os.Rename(copied, s.path))
}

// LostFailures returns the ID and serial number of each failed run that a replaced file has, and this store lacks.
func (s *Store) LostFailures(ctx context.Context, replaced string) ([]string, error) {
	old := &Store{path: replaced, db: openFile(replaced, "&mode=ro")}
	defer old.Close()
	const failures = `SELECT id || ' ' || serial FROM runs JOIN results ON run = id
		WHERE verdict = 'fail' ORDER BY runs.seq`
	had, errOld := old.column(ctx, failures)
	has, errNew := s.column(ctx, failures)
	return without(had, has), errors.Join(errOld, errNew)
}

// copyChecked copies a file of records, if it is whole and this program can read it.
func copyChecked(ctx context.Context, from, to string) error {
	from, _ = filepath.Abs(from)
	if _, err := os.Stat(from); err != nil {
		return fmt.Errorf("cannot read the backup (%w). Give the file that `records backup` wrote", err)
	}
	backup := &Store{path: from, remedy: "Give another backup", now: time.Now, db: openFile(from, "&mode=ro")}
	defer backup.Close()
	if err := backup.checkIntegrity(ctx); err != nil {
		return err
	}
	if _, err := backup.storedFormat(ctx); err != nil {
		return err
	}
	if _, err := backup.column(ctx, `SELECT id FROM runs LIMIT 1`); err != nil {
		return backup.failed("read", err)
	}
	return backup.Backup(ctx, to)
}
