package backend

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/dmdbench/dmdbench/fixture"
	"github.com/dmdbench/dmdbench/fixture/serial"
	"github.com/dmdbench/dmdbench/fixture/usb"
)

// pinnedPort is a serial port's name, and the lasting name of what was on it.
type pinnedPort struct{ name, lasting string }

// Pinned returns a spec that follows the fixture now on its port to any new name, and will
// not take another device that gets the old one.
func (s Spec) Pinned() Spec {
	scheme, port, _ := strings.Cut(s.Fixture, ":")
	if strings.EqualFold(scheme, "serial") && s.pinned.name != port {
		s.pinned = pinnedPort{port, serial.Lasting(port)}
	}
	return s
}

func openSerial(b *Bench, spec Spec, port string) error {
	if port == "" {
		return unknownFixture(spec.Fixture)
	}
	if spec.pinned.name == port {
		port = spec.pinned.lasting
	}
	return b.link(func() (io.ReadWriteCloser, error) { return serial.Open(port) }, spec.Trace)
}

func discoverSerial() ([]Candidate, error) {
	var found []Candidate
	for _, port := range serial.List() {
		about := strings.TrimSpace(port.Name + " " + port.Product)
		found = append(found, Candidate{Fixture: "serial:" + serial.Lasting(port.Name), About: about, Port: port.Name})
	}
	return found, nil
}

func openUSB(b *Bench, spec Spec, serialNumber string) error {
	return b.link(func() (io.ReadWriteCloser, error) { return usb.Open(serialNumber, spec.Settings.USB) }, spec.Trace)
}

func discoverUSB() ([]Candidate, error) {
	var found []Candidate
	bridges, err := usb.List()
	for _, bridge := range bridges {
		candidate := Candidate{Fixture: strings.TrimSuffix("usb:"+bridge.Serial, ":"), About: bridge.Chip + " through libusb"}
		if bridge.Trouble != nil {
			candidate.Trouble = bridge.Trouble.Error()
		}
		found = append(found, candidate)
	}
	return found, err
}

// link makes the bench's device the FPGA fixture at the far end of what dial opens.
func (b *Bench) link(dial func() (io.ReadWriteCloser, error), traceFile string) error {
	if err := b.openTrace(traceFile); err != nil {
		return err
	}
	b.Connect = func(ctx context.Context) (*fixture.Client, error) {
		port, err := dial()
		if err != nil {
			return nil, err
		}
		if b.trace != nil {
			port = fixture.Trace(port, b.trace)
		}
		return fixture.Open(ctx, port)
	}
	return nil
}

func probeFPGA(ctx context.Context, b *Bench) (string, error) {
	client, err := b.Connect(ctx)
	if err != nil {
		return "", err
	}
	defer client.Close()
	status, err := client.Status(ctx)
	if err != nil {
		return "", err
	}
	id := client.Identity()
	if id.Adapter == 0 || id.Adapter == math.MaxUint8 { // see ADAPTER in docs/protocol.md
		return "", errors.New("the fixture answers, but has no adapter. Fit one")
	}
	socket := "off"
	if status.Powered {
		socket = "POWERED"
	}
	return fmt.Sprintf("%s: protocol %d, build %d, adapter %d. The socket is %s",
		itAnswers(id.Simulated), id.Protocol, id.Build, id.Adapter, socket), nil
}

func itAnswers(simulated bool) string {
	if simulated {
		return "it answers (simulated)"
	}
	return "it answers"
}
