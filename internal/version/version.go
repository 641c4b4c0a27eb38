// Package version tells which build of dmdbench is running.
package version

import (
	"cmp"
	"runtime/debug"
)

// release is set by scripts/package, through the linker.
var release string

// String returns the version, which for a build between releases names the commit.
func String() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		return cmp.Or(release, info.Main.Version, "(devel)")
	}
	return cmp.Or(release, "(devel)")
}
