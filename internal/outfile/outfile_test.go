package outfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func inNewFolder(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs symbolic links and /dev/fd")
	}
	t.Chdir(t.TempDir())
}

func TestAFileIsWrittenWholeOrNotAtAll(t *testing.T) {
	inNewFolder(t)
	require.NoError(t, os.WriteFile("old", []byte("kept"), 0o600))
	require.NoError(t, os.Symlink("old", "link"))
	broken := errors.New("broken")
	for _, path := range []string{"old", "link", "new"} {
		assert.ErrorIs(t, Write(path, 0o666, func(w io.Writer) error {
			_, err := w.Write(make([]byte, 1<<17))
			return errors.Join(err, broken)
		}), broken)
	}
	entries, err := os.ReadDir(".")
	require.NoError(t, err)
	assert.Len(t, entries, 2)
	text, _ := os.ReadFile("old")
	assert.Equal(t, "kept", string(text))

	require.NoError(t, Bytes("link", 0o666, []byte("replaced")))
	text, _ = os.ReadFile("old")
	assert.Equal(t, "replaced", string(text))
	info, err := os.Stat("old")
	require.NoError(t, err)
	assert.Equal(t, fs.FileMode(0o600), info.Mode())

	for _, path := range []string{".", "missing/file", "old/file"} {
		var open *OpenError
		assert.ErrorAs(t, Bytes(path, 0o666, nil), &open, path)
	}
}

func TestAStreamIsWrittenAsItStands(t *testing.T) {
	inNewFolder(t)
	log, err := os.Create("log")
	require.NoError(t, err)
	defer log.Close()
	_, err = log.WriteString("first ")
	require.NoError(t, err)
	require.NoError(t, Bytes(fmt.Sprint("/dev/fd/", log.Fd()), 0o666, []byte("second")))
	text, _ := os.ReadFile("log")
	assert.Equal(t, "first second", string(text))
	assert.NoError(t, Bytes(os.DevNull, 0o666, text))
}

func TestGuardKnowsAFileByAnyName(t *testing.T) {
	inNewFolder(t)
	require.NoError(t, errors.Join(
		os.MkdirAll("home/inner", 0o777), os.WriteFile("home/records.db", nil, 0o666),
		os.WriteFile("backup", []byte(sqliteHeader), 0o666), os.Link("home/records.db", "hard"),
		os.Symlink("home/records.db", "soft"), os.Symlink("home/records.db-wal", "dangling"),
		os.Symlink("home/inner", "folder"), os.Symlink("loop", "loop")))
	var g Guard
	g.ProtectDatabase("home/records.db", "the store")
	g.Protect("later/settings.toml", "the settings")
	for _, path := range []string{
		"home/records.db", "home/Records.DB", "hard", "soft", "dangling", "folder/../records.db-journal",
		"home/records.db-SHM", "backup", "backup-wal", "./later/settings.toml",
	} {
		t.Run("refuses "+path, func(t *testing.T) { assert.ErrorContains(t, g.Check(path), "give another file") })
	}
	for _, path := range []string{"home/records.csv", "settings.toml", "home/inner/records.db-wal", "loop", os.DevNull} {
		t.Run("allows "+path, func(t *testing.T) { assert.NoError(t, g.Check(path)) })
	}
}
