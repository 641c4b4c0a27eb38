package outfile

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
)

// sqliteHeader starts every SQLite database: see "Database File Format", section 1.3.
const sqliteHeader = "SQLite format 3\x00"

// sqliteSuffixes name a database and its companions: see "Temporary Files Used By SQLite".
var sqliteSuffixes = []string{"", "-wal", "-shm", "-journal"}

// Guard knows the files that no output may replace or add to. It also refuses any SQLite database, which may be
// another station's store or a backup. The zero value is ready to use.
type Guard struct{ protected []protected }

type protected struct{ path, what string }

// Protect adds a file, which need not exist. What says what it is, as in "the settings".
func (g *Guard) Protect(path, what string) {
	if path != "" && !IsStream(path) {
		g.protected = append(g.protected, protected{path, what})
	}
}

// ProtectDatabase adds an SQLite file and its companions.
func (g *Guard) ProtectDatabase(path, what string) {
	target, _ := resolve(path)
	for _, suffix := range sqliteSuffixes {
		g.Protect(path+suffix, what)
		g.Protect(target+suffix, what)
	}
}

// Check refuses a path that leads to a protected file by any name.
func (g *Guard) Check(path string) error {
	for _, p := range g.protected {
		if sameFile(path, p.path) {
			return fmt.Errorf("%s is %s; give another file", path, p.what)
		}
	}
	target, _ := resolve(path)
	for _, suffix := range sqliteSuffixes {
		stem := len(target) - len(suffix)
		if stem > 0 && strings.EqualFold(target[stem:], suffix) && isDatabase(target[:stem]) {
			return fmt.Errorf("%s is a store of records, or a part of one; give another file", path)
		}
	}
	return nil
}

// sameFile compares the files' identity. If one does not exist yet, it compares their folders and their names. Letter
// case is then ignored, since the usual file systems of macOS and Windows ignore it.
func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil && errB == nil {
		return os.SameFile(infoA, infoB)
	}
	a, _ = resolve(a)
	b, _ = resolve(b)
	if !strings.EqualFold(filepath.Base(a), filepath.Base(b)) {
		return false
	}
	return filepath.Dir(a) == a || filepath.Dir(b) == b || sameFile(filepath.Dir(a), filepath.Dir(b))
}

// isDatabase opens the file. Closing it drops the process's POSIX locks on it, which is safe only because the
// store that is in use is found by its identity first.
func isDatabase(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	start := make([]byte, len(sqliteHeader))
	_, err = io.ReadFull(file, start)
	return err == nil && string(start) == sqliteHeader
}
