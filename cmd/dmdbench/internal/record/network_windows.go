package record

import (
	"path/filepath"

	"golang.org/x/sys/windows"
)

// onNetwork reports whether other computers may use the folder too.
func onNetwork(dir string) bool {
	root, err := windows.UTF16PtrFromString(filepath.VolumeName(dir) + `\`)
	return err == nil && windows.GetDriveType(root) == windows.DRIVE_REMOTE
}
