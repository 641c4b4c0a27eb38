package backend

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/fixture/serial"
	"github.com/dmdbench/dmdbench/fixture/usb"
	"github.com/dmdbench/dmdbench/fixture/video"
)

// FixtureForms lists what a [Spec] takes for its fixture.
const FixtureForms = "sim, serial:PORT, usb[:SERIAL] or video[:PORT]"

func (s Spec) fixture() (kind, which string) {
	kind, which, _ = strings.Cut(s.Fixture, ":")
	return strings.ToLower(kind), which
}

// IsSim reports whether the fixture is the built-in simulator.
func (s Spec) IsSim() bool { return strings.EqualFold(s.Fixture, "sim") }

// IsVideo reports whether a projector stands in for the fixture.
func (s Spec) IsVideo() bool {
	kind, _ := s.fixture()
	return kind == "video"
}

// Pinned returns a spec that follows the fixture now on its port to any new name, and will
// not take another device that gets the old one.
func (s Spec) Pinned() Spec {
	if kind, port := s.fixture(); kind == "serial" && s.pinned[0] != port {
		s.pinned = [2]string{port, serial.Lasting(port)}
	}
	return s
}

// dialer returns the function that opens a real fixture's link.
func (s Spec) dialer() (func() (io.ReadWriteCloser, error), error) {
	switch kind, which := s.fixture(); {
	case kind == "usb":
		return func() (io.ReadWriteCloser, error) { return usb.Open(which, s.Settings.USB) }, nil
	case kind == "serial" && which != "":
		if s.pinned[0] == which {
			which = s.pinned[1]
		}
		return func() (io.ReadWriteCloser, error) { return serial.Open(which) }, nil
	}
	return nil, fmt.Errorf("unknown fixture %.60q; give %s, as in serial:/dev/ttyUSB0 or serial:COM3", s.Fixture, FixtureForms)
}

// ServeVideo starts the page of a spec whose fixture is video, for its Screen.
func (s Spec) ServeVideo() (*video.Screen, error) {
	secret, err := home.VideoSecret()
	if err != nil {
		return nil, err
	}
	_, address := s.fixture()
	return video.Listen(context.Background(), address, secret)
}

// Candidate is a device that may be a fixture.
type Candidate struct {
	Fixture string `json:"fixture"` // the value that chooses it
	About   string `json:"about"`
	Port    string `json:"port,omitempty"`
	Trouble string `json:"trouble,omitempty"`
}

// Candidates lists serial ports and FTDI bridges, and sends nothing to any. The error is why
// there are no bridges to list.
func Candidates() ([]Candidate, error) {
	found := []Candidate{}
	for _, p := range serial.List() {
		found = append(found, Candidate{Fixture: "serial:" + serial.Lasting(p.Name), About: strings.TrimSpace(p.Name + " " + p.Product), Port: p.Name})
	}
	bridges, err := usb.List()
	for _, d := range bridges {
		found = append(found, Candidate{Fixture: strings.TrimSuffix("usb:"+d.Serial, ":"), About: d.Chip + " through libusb", Trouble: cmp.Or(d.Trouble, errors.New("")).Error()})
	}
	return found, err
}
