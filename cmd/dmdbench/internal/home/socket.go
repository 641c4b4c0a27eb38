package home

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// socketVariable names the socket that this process uses. The programs that it starts see it too.
const socketVariable = "DMDBENCH_SOCKET"

var socketName = regexp.MustCompile(`^[a-z0-9_-]{0,32}$`)

// UseSocket chooses one of the sockets that share the home folder. With no name it checks the environment's choice.
func UseSocket(name string) error {
	if name != "" {
		if err := os.Setenv(socketVariable, name); err != nil {
			return err
		}
	}
	if !socketName.MatchString(Socket()) {
		return fmt.Errorf("the socket's name is %.40q; use up to 32 letters, digits, - and _", Socket())
	}
	return nil
}

// Socket returns the name of this process's socket, in lower case. It is empty where a station has only one.
func Socket() string { return strings.ToLower(os.Getenv(socketVariable)) }

// SocketLacksSettings reports whether other sockets have settings of their own and this one has none,
// as happens when its name is mistyped.
func SocketLacksSettings() bool {
	dir, err := Dir()
	if err != nil || Socket() == "" {
		return false
	}
	files, _ := fs.Glob(os.DirFS(dir), "settings.*.toml") // the pattern is good
	return len(files) > 0 && !slices.Contains(files, forSocket(settingsFile))
}

// forSocket returns the name of the socket's own version of a file: settings.left.toml for settings.toml.
func forSocket(file string) string {
	if Socket() == "" {
		return file
	}
	extension := filepath.Ext(file)
	return strings.TrimSuffix(file, extension) + "." + filepath.Base(Socket()) + extension
}
