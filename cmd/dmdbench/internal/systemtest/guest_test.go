//go:build system && linux

package systemtest

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

// guestInit starts a guest. It runs /job if there is one, and else the lines that are typed.
const guestInit = `#!/bin/busybox sh
/bin/busybox --install -s /bin
mkdir -p /proc /sys /dev /tmp
mount -t proc proc /proc; mount -t sysfs sys /sys; mount -t devtmpfs dev /dev
for module in /modules/*; do insmod $module; done
export HOME=/tmp
stty -echo
if [ -e /job ]; then . /job; reboot -f; fi
echo booted
while read -r line; do eval "$line"; done
`

// needKernel returns the folder of the kernel that a guest boots.
func needKernel(t *testing.T) string {
	dmdtest.NeedTools(t, "qemu-system-x86_64", "busybox")
	cache, _ := os.UserCacheDir()
	kernel := filepath.Join(cache, "dmdbench", "kernel")
	_, err := os.Stat(kernel)
	dmdtest.Need(t, "the kernel that scripts/fetch-kernel unpacks", err)
	return kernel
}

// initramfs packs the program, libusb, some modules, and further files by their paths in the guest.
func initramfs(t *testing.T, kernel string, further map[string]string, modules ...string) string {
	const libusb = "/usr/lib/x86_64-linux-gnu/libusb-1.0.so.0"
	busybox, _ := exec.LookPath("busybox")
	files := map[string]string{
		"/bin/busybox": busybox, "/bin/dmdbench": program, "/init": dmdtest.File(t, "init", guestInit), libusb: libusb,
	}
	maps.Copy(files, further)
	for _, library := range regexp.MustCompile(`/\S+\.so\S*`).FindAllString(run(t, "", "ldd", program, libusb), -1) {
		library = strings.TrimSuffix(library, ":")
		files[library] = library
	}
	versions, _ := filepath.Glob(kernel + "/lib/modules/*")
	modprobe := []string{"/sbin/modprobe", "-d", kernel, "-S", filepath.Base(versions[0]), "-a", "--show-depends"}
	seen := map[string]bool{}
	for _, module := range regexp.MustCompile(`\S+\.ko\b`).FindAllString(run(t, "", append(modprobe, modules...)...), -1) {
		if !seen[module] {
			files[fmt.Sprintf("/modules/%02d-%s", len(seen), filepath.Base(module))] = module
			seen[module] = true
		}
	}
	root := t.TempDir()
	for to, from := range files {
		data, err := os.ReadFile(from)
		require.NoError(t, err)
		require.NoError(t, os.MkdirAll(filepath.Dir(root+to), 0o777))
		require.NoError(t, os.WriteFile(root+to, data, 0o755))
	}
	return dmdtest.File(t, "initramfs", run(t, root, "sh", "-c", "find . | busybox cpio -o -H newc"))
}

// machine returns the command for a guest with no network, whose console is its standard input and output.
func machine(t *testing.T, kernel, initramfs string, options ...string) *exec.Cmd {
	images, _ := filepath.Glob(kernel + "/boot/vmlinuz-*")
	return exec.CommandContext(t.Context(), "qemu-system-x86_64", append([]string{
		"-m", "1024", "-nic", "none", "-display", "none", "-serial", "stdio", "-no-reboot",
		"-kernel", images[0], "-initrd", initramfs, "-append", "console=ttyS0 loglevel=1 panic=-1",
	}, options...)...)
}

const guestVariable = "SYSTEMTEST_GUEST"

func insideGuest() bool { return os.Getenv(guestVariable) != "" }

// inGuest runs a test's body in a guest that can host a [gadget], by running this test program again there.
// The guest has the built program, a loopback network and nothing of the repository.
func inGuest(t *testing.T, body func(t *testing.T)) {
	if insideGuest() {
		body(t)
		return
	}
	kernel := needKernel(t)
	self, err := os.Executable()
	require.NoError(t, err)
	job := fmt.Sprintf("mount -t configfs none /sys/kernel/config; ip link set lo up\n"+
		"%s=1 /bin/systemtest -test.v -test.timeout 15m -test.run '^%s$'\n", guestVariable, t.Name())
	files := map[string]string{"/bin/systemtest": self, "/job": dmdtest.File(t, "job", job)}
	image := initramfs(t, kernel, files, "dummy_hcd", "usb_f_hid", "usb_f_fs", "usbhid", "hid-generic")
	console, err := machine(t, kernel, image, "-monitor", "none").CombinedOutput()
	t.Logf("the guest's console:\n%s", console)
	require.NoError(t, err)
	require.True(t, strings.Contains(string(console), "\n--- PASS: "+t.Name()+" "), "the test failed in the guest")
}
