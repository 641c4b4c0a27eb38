//go:build system && linux

package systemtest

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/fixture/usb"
)

// gadget is a USB device that a guest's kernel plugs into itself. One can be plugged in at a time.
type gadget struct {
	product usb.Product
	serial  string
	// hid gives it 64-byte reports, which the kernel's HID driver claims. Otherwise it has bulk endpoints.
	hid bool
	// serve is the firmware. Each read is one packet from the host, and each write one transfer to it.
	serve func(io.ReadWriter) error
}

// plug returns once the host has configured the gadget.
func (g gadget) plug(t *testing.T) (unplug func()) {
	dir, err := os.MkdirTemp("/sys/kernel/config/usb_gadget", "g")
	require.NoError(t, err)
	set := func(name, value string) {
		require.NoError(t, os.MkdirAll(filepath.Dir(dir+"/"+name), 0o777))
		require.NoError(t, os.WriteFile(dir+"/"+name, []byte(value), 0o666))
	}
	set("idVendor", fmt.Sprint(g.product.Vendor))
	set("idProduct", fmt.Sprint(g.product.ID))
	set("strings/0x409/serialnumber", g.serial)
	set("configs/c.1/MaxPower", "100")
	function := "functions/ffs." + filepath.Base(dir)
	var stream io.ReadWriteCloser
	if g.hid {
		function = "functions/hid.0"
		set(function+"/report_length", "64")
		// A vendor's page with 64 bytes in and 64 out, and no report ID.
		set(function+"/report_desc", "\x06\x00\xFF\x09\x01\xA1\x01\x15\x00\x26\xFF\x00\x75\x08\x95\x40"+
			"\x09\x01\x81\x02\x09\x01\x91\x02\xC0")
	} else {
		require.NoError(t, os.Mkdir(dir+"/"+function, 0o777))
		stream = bulkEndpoints(t, filepath.Base(dir))
	}
	require.NoError(t, os.Symlink(dir+"/"+function, dir+"/configs/c.1/f"))
	set("UDC", "dummy_udc.0")
	if g.hid {
		nodes, _ := filepath.Glob("/dev/hidg*")
		require.Len(t, nodes, 1)
		stream = openFile(t, nodes[0])
	}
	go func() { _ = g.serve(stream) }() // it ends with the unplug
	awaitFile(t, "/sys/bus/usb/devices/1-1:1.0", true)
	if g.hid {
		awaitFile(t, hidDriver, true)
	}
	unplug = sync.OnceFunc(func() {
		set("UDC", "\n")
		_ = stream.Close()
		awaitFile(t, "/sys/bus/usb/devices/1-1", false)
	})
	t.Cleanup(unplug)
	return unplug
}

// hidDriver exists while the kernel's HID driver holds the gadget.
const hidDriver = "/sys/bus/usb/drivers/usbhid/1-1:1.0"

func awaitFile(t *testing.T, path string, exists bool) {
	require.Eventually(t, func() bool {
		_, err := os.Stat(path)
		return (err == nil) == exists
	}, time.Minute, 20*time.Millisecond, path)
}

func openFile(t *testing.T, path string) *os.File {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	require.NoError(t, err)
	return file
}

// bulkPacket is the size of a bulk packet at high speed.
const bulkPacket = 512

type endpoints struct{ control, out, in *os.File }

func (e endpoints) Read(p []byte) (int, error)  { return e.out.Read(p[:min(len(p), bulkPacket)]) }
func (e endpoints) Write(p []byte) (int, error) { return e.in.Write(p) }

func (e endpoints) Close() error {
	return errors.Join(e.out.Close(), e.in.Close(), e.control.Close())
}

// bulkEndpoints describes a vendor's interface to FunctionFS, as linux/usb/functionfs.h lays it out.
func bulkEndpoints(t *testing.T, instance string) endpoints {
	dir := "/dev/" + instance
	require.NoError(t, os.Mkdir(dir, 0o777))
	require.NoError(t, syscall.Mount(instance, dir, "functionfs", 0, ""))
	var descriptors []byte
	for _, packet := range []int{64, bulkPacket} {
		low, high := byte(packet), byte(packet>>8)
		descriptors = append(descriptors, 9, 4, 0, 0, 2, 0xFF, 0, 0, 0)
		descriptors = append(descriptors, 7, 5, 0x01, 2, low, high, 0, 7, 5, 0x81, 2, low, high, 0)
	}
	const descriptorsMagic, stringsMagic, fullAndHighSpeed, eachSpeed = 3, 2, 3, 3
	head, _ := binary.Append(nil, binary.LittleEndian,
		[]uint32{descriptorsMagic, uint32(20 + len(descriptors)), fullAndHighSpeed, eachSpeed, eachSpeed})
	noStrings, _ := binary.Append(nil, binary.LittleEndian, []uint32{stringsMagic, 16, 0, 0})
	control := openFile(t, dir+"/ep0")
	for _, block := range [][]byte{append(head, descriptors...), noStrings} {
		_, err := control.Write(block)
		require.NoError(t, err)
	}
	return endpoints{control, openFile(t, dir+"/ep1"), openFile(t, dir+"/ep2")}
}

// The guest has no udev, so libusb sees only what is plugged in when a process first uses it.
func TestABulkPipeOnARealKernel(t *testing.T) {
	inGuest(t, func(t *testing.T) {
		product := usb.Product{Name: "echo", Vendor: 0x1D6B, ID: 0x0104} // Linux's own, for gadgets
		echo := func(stream io.ReadWriter) error {
			_, err := io.Copy(stream, stream)
			return err
		}
		unplug := gadget{product: product, serial: "E1", serve: echo}.plug(t)
		pipe, err := product.Open("1-1")
		require.NoError(t, err)
		_, err = product.Open("e1")
		require.ErrorContains(t, err, "in use by another program")

		got := make([]byte, bulkPacket)
		_, err = pipe.Receive(got, 0)
		require.ErrorIs(t, err, usb.ErrTimeout)
		require.NoError(t, pipe.Send([]byte("request"), time.Minute))
		n, err := pipe.Receive(got, time.Minute)
		require.NoError(t, err)
		assert.Equal(t, "request", string(got[:n]))

		unplug()
		require.ErrorIs(t, pipe.Send(got, time.Minute), usb.ErrUnplugged)
		require.NoError(t, pipe.Close())
	})
}
