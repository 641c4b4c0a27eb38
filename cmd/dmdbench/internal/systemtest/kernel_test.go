//go:build system && linux

package systemtest

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"image"
	"image/png"
	"io"
	"net"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/fixture/sim"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/internal/imagefile"
)

// guest is a Linux machine with an emulated FTDI bridge, whose far end is the simulator.
type guest struct {
	t        *testing.T
	keyboard io.Writer
	screen   transcript
	monitor  net.Conn
	bench    *sim.Bench
	events   transcript
	commands int
}

func boot(t *testing.T) *guest {
	kernel := needKernel(t)
	var err error
	g := &guest{t: t}
	sockets := t.TempDir()
	g.bench, err = sim.New(sim.Config{Part: dmdtest.Sized(t, "DLP780NE", 96, 64), OnEvent: func(e sim.Event) {
		fmt.Fprintf(&g.events, "%s %s,", e.Event, e.State)
	}})
	require.NoError(t, err)
	t.Cleanup(g.bench.Close)
	listen := func(name string) net.Listener {
		l, err := new(net.ListenConfig).Listen(t.Context(), "unix", filepath.Join(sockets, name))
		require.NoError(t, err)
		t.Cleanup(func() { _ = l.Close() })
		return l
	}
	fixture := listen("f")
	monitor := listen("m")
	go func() {
		if conn, err := fixture.Accept(); err == nil {
			_ = g.bench.Serve(conn)
		}
	}()
	files := map[string]string{"/small.toml": smallPart(t)}
	qemu := machine(t, kernel, initramfs(t, kernel, files, "xhci-pci", "ftdi_sio", "vivid"),
		"-monitor", "unix:"+monitor.Addr().String(),
		"-device", "qemu-xhci", "-chardev", "socket,id=f,path="+fixture.Addr().String(),
		"-chardev", "null,id=other", "-device", "usb-serial,chardev=f,id=fixture,serial=FIX1")
	qemu.Stdout, qemu.Stderr = &g.screen, &g.screen
	g.keyboard, _ = qemu.StdinPipe()
	require.NoError(t, qemu.Start())
	t.Cleanup(func() { _ = qemu.Wait() })
	require.NoError(t, monitor.(*net.UnixListener).SetDeadline(time.Now().Add(time.Minute)))
	g.monitor, err = monitor.Accept()
	require.NoError(t, err, g.screen.String())
	go func() { _, _ = io.Copy(io.Discard, g.monitor) }()
	await(t, &g.screen, "booted")
	return g
}

// sh runs a line in the guest, and returns its output with "exit N" after it.
func (g *guest) sh(line string) string {
	g.t.Helper()
	g.commands++
	fmt.Fprintf(g.keyboard, "echo begin%d; %s; echo exit $? end%[1]d\n", g.commands, line)
	output := await(g.t, &g.screen, fmt.Sprintf(`(?s)begin%d\r\n(.*) end%[1]d\r`, g.commands))[1]
	return strings.ReplaceAll(output, "\r", "")
}

func (g *guest) until(test string) { g.sh("until " + test + "; do sleep 0.2; done") }

func TestOnARealKernel(t *testing.T) {
	g := boot(t)
	const console = "dmdbench console --part /small.toml --fixture "
	cycle := func(fixture string) {
		before := len(g.events.String())
		assert.Regexp(t, `(?s)showing gray10.*showing checker:1.*0x51D1.*exit 0$`,
			g.sh(console+fixture+" -c 'power up; pattern gray10; pattern checker:1; scp read ID'"), fixture)
		assert.Equal(t, "power on,write CONTROL,mirrors running,lamp on,lamp off,write PARK,mirrors parked,power off,",
			g.events.String()[before:], fixture)
	}
	g.until("[ -e /dev/ttyUSB0 ]")
	assert.Regexp(t, `(?s)serial:FIX1 +/dev/ttyUSB0.*usb:FIX1 +FT232`, g.sh("dmdbench fixture list"))
	assert.Empty(t, g.events.String())
	cycle("serial:/dev/ttyUSB0")
	cycle("usb")
	assert.Equal(t, "exit 0", g.sh("test -e /dev/ttyUSB0"), "the kernel's driver is restored")

	for _, fixture := range []string{"serial:FIX1", "usb:FIX1"} {
		g.sh("rm -f /tmp/out; " + console + fixture + " -c 'power up; pattern white; watch rails' >/tmp/out 2>&1 & true")
		g.until("grep -qs vdd_voltage /tmp/out")
		assert.Regexp(t, `in use by another program.*\nexit 4$`, g.sh(console+"usb -c status"), fixture)
		fmt.Fprintln(g.monitor, "device_del fixture")
		assert.Regexp(t, `(?s)exit 4.*link to the fixture is lost`, g.sh("wait $!; echo exit $?; cat /tmp/out"), fixture)
		require.Eventually(t, func() bool { return !g.bench.Powered() }, time.Minute, 50*time.Millisecond)

		// Another bridge comes first, and takes the old name.
		if fixture == "serial:FIX1" {
			fmt.Fprintln(g.monitor, "device_add usb-serial,chardev=other,id=other,serial=OTHER,always-plugged=on")
			g.until("[ -e /dev/ttyUSB0 ]")
		}
		fmt.Fprintln(g.monitor, "device_add usb-serial,chardev=f,id=fixture,serial=FIX1")
		g.until("dmdbench fixture list | grep -q serial:FIX1")
		cycle(fixture)
		if fixture == "serial:FIX1" {
			assert.Regexp(t, `(?s)could be .*OTHER.*exit 4$`, g.sh(console+"usb -c status"))
			fmt.Fprintln(g.monitor, "device_del other")
			g.until("[ ! -e /dev/ttyUSB0 ]")
		}
	}
	assert.Empty(t, g.bench.Violations())

	// vivid draws colour bars, which get darker from left to right.
	for _, format := range []string{"GREY", "Y16", "Y10", "YUYV", "NV12", "BA81", "RG12"} {
		out := g.sh("dmdbench camera snap --camera 'v4l2:/dev/video0?size=320x180&gain=100&format=" + format +
			"' --out /tmp/a.png >/dev/null && base64 /tmp/a.png")
		file, err := base64.StdEncoding.DecodeString(strings.TrimSuffix(out, "exit 0"))
		require.NoError(t, err, out)
		decoded, err := png.Decode(bytes.NewReader(file))
		require.NoError(t, err)
		require.Equal(t, image.Pt(320, 180), decoded.Bounds().Size())
		row := imagefile.FromImage(decoded).Row(171)
		assert.InDelta(t, 0.73, float64(row[20])/65535, 0.05, "%s: the 75%% white bar", format)
		assert.Less(t, row[300], uint16(5000), "%s: the black bar", format)
	}
	assert.Regexp(t, `(?s)pass +libusb.*pass +fixture +It answers \(simulated\).*pass +camera.*exit 0$`,
		g.sh("dmdbench doctor --fixture usb --camera '/dev/video0?size=320x180'"))

	g.sh("mkdir /etc; echo user:x:1000:1000::/tmp/u:/bin/sh >/etc/passwd; echo user:x:1000: >/etc/group; " +
		"chmod 777 /tmp; chmod 755 /")
	assert.Regexp(t, `(?s)dialout.*70-dmdbench.rules.*-aG\s+video.*exit 4$`,
		g.sh("su user -c 'dmdbench doctor --fixture usb --camera /dev/video0'"))

	g.sh("rm /usr/lib/x86_64-linux-gnu/libusb*")
	assert.Regexp(t, `(?s)apt install libusb.*exit 4$`, g.sh(console+"usb -c status"))
	cycle("serial:FIX1")
}
