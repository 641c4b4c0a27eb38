package record

import "golang.org/x/sys/unix"

// onNetwork reports whether other computers may use the folder too.
func onNetwork(dir string) bool {
	var fs unix.Statfs_t
	return unix.Statfs(dir, &fs) == nil && fs.Flags&unix.MNT_LOCAL == 0
}
