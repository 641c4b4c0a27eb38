//go:build !windows

package hook

import (
	"os"
	"os/exec"
	"strconv"
	"syscall"
)

// detach keeps Ctrl+C, and the closing of the terminal, from reaching a process. It also keeps this program's open
// files from it. A library may have opened a camera or a port without O_CLOEXEC, and that would then stay busy.
func detach(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	open, _ := os.ReadDir("/dev/fd") // where there is no such list, nothing can be done
	for _, file := range open {
		descriptor, err := strconv.Atoi(file.Name())
		if err == nil && descriptor > syscall.Stderr {
			syscall.CloseOnExec(descriptor)
		}
	}
}
