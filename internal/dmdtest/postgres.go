//go:build system && linux

package dmdtest

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"
)

// Password is that of the user qa, who owns the server of [Postgres].
const Password = "pass-w0rd"

// Postgres starts a server of its own on loopback, and returns its URL and its pg_ctl.
func Postgres(t *testing.T) (url string, control func(args ...string)) {
	found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/pg_ctl")
	if len(found) == 0 {
		Need(t, "postgresql", os.ErrNotExist)
	}
	dir, err := os.MkdirTemp("", "postgres")
	require.NoError(t, err)
	var owner *syscall.Credential
	if nobody, err := user.Lookup("nobody"); err == nil && os.Geteuid() == 0 { // it will not run as root
		id, _ := strconv.Atoi(nobody.Uid)
		owner = &syscall.Credential{Uid: uint32(id), Gid: uint32(id)}
		require.NoError(t, os.Chown(dir, id, id))
	}
	control = func(args ...string) {
		args = append([]string{"-D", "data", "-l", "log", "-w"}, args...)
		cmd := exec.CommandContext(context.Background(), found[0], args...)
		cmd.Dir = dir
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: owner}
		out, err := cmd.CombinedOutput()
		require.NoError(t, err, "%s", out)
	}
	free, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, errors.Join(err, free.Close(), os.WriteFile(dir+"/password", []byte(Password), 0o644)))
	control("initdb", "-o", "-U qa -A scram-sha-256 --pwfile password -E UTF8 --no-locale --no-sync")
	control("start", "-o", fmt.Sprintf("-h 127.0.0.1 -p %d -k %s", free.Addr().(*net.TCPAddr).Port, dir))
	t.Cleanup(func() {
		control("stop", "-m", "immediate")
		_ = os.RemoveAll(dir)
	})
	return fmt.Sprintf("postgres://qa:%s@%v/postgres", Password, free.Addr()), control
}
