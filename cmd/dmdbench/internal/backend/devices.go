package backend

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture"
	"github.com/dmdbench/dmdbench/fixture/dlpc7540"
	"github.com/dmdbench/dmdbench/fixture/dlpc900"
	"github.com/dmdbench/dmdbench/fixture/external"
	"github.com/dmdbench/dmdbench/fixture/video"
	"github.com/dmdbench/dmdbench/station"
)

// deviceKind is one way of reaching a DMD.
type deviceKind struct {
	// schemes are the words that choose it, before any colon in --fixture.
	schemes []string
	form    string
	// offer describes a kind that the set-up lists without having found one.
	offer string
	// example is a nil device of the type that open gives, which tells its abilities.
	example station.Device
	// open gives a bench its device, and does not touch it. The argument is what follows the colon.
	open func(b *Bench, spec Spec, argument string) error
	// discover, if set, lists what is attached and sends nothing to it.
	discover func() ([]Candidate, error)
	// serve, if set, starts what stays open between runs.
	serve func(argument string) (Service, error)
	// probe tells the doctor how the device is.
	probe func(ctx context.Context, b *Bench) (string, error)
}

// deviceKinds is the table of back ends. It is a function because opening one looks it up.
func deviceKinds() []deviceKind {
	fpga := (*fixture.Client)(nil)
	return []deviceKind{
		{
			schemes: []string{"sim"}, form: "sim", offer: "The simulator: practise with no hardware",
			example: fpga, open: openSim, probe: probeFPGA,
		},
		{
			schemes: []string{"serial"}, form: "serial:PORT",
			example: fpga, open: openSerial, discover: discoverSerial, probe: probeFPGA,
		},
		{
			schemes: []string{"usb"}, form: "usb[:SERIAL]",
			example: fpga, open: openUSB, discover: discoverUSB, probe: probeFPGA,
		},
		{
			schemes: []string{"dlpc900"}, form: "dlpc900",
			example: (*dlpc900.Controller)(nil), open: openDLPC900,
			discover: discoverProduct(dlpc900.Product()), probe: probeController,
		},
		{
			schemes: []string{"dlpc7540"}, form: "dlpc7540",
			example: (*dlpc7540.Controller)(nil), open: openDLPC7540, serve: serveDLPC7540,
			discover: discoverProduct(dlpc7540.Product()), probe: probeController,
		},
		{
			schemes: []string{"video"}, form: "video[:PORT]", offer: "Video output: a projector that is attached as a display",
			example: (*video.Screen)(nil), open: openVideo, serve: serveVideo, probe: probeVideo,
		},
		{
			schemes: []string{"http", "https"}, form: "a URL",
			example: (*external.Display)(nil), open: openURL, probe: probeScreen,
		},
		{
			schemes: []string{"command"}, form: "command:PROGRAM {file}",
			example: (*external.Display)(nil), open: openCommand, probe: probeScreen,
		},
	}
}

// FixtureForms lists what a [Spec] takes for its fixture.
func FixtureForms() string {
	var forms []string
	for _, kind := range deviceKinds() {
		forms = append(forms, kind.form)
	}
	return alternatives(forms)
}

func alternatives(forms []string) string {
	last := len(forms) - 1
	return strings.Join(forms[:last], ", ") + " or " + forms[last]
}

// kind returns the row of the spec's fixture, and what follows its colon.
func (s Spec) kind() (kind deviceKind, argument string, err error) {
	scheme, argument, _ := strings.Cut(s.Fixture, ":")
	for _, kind := range deviceKinds() {
		if slices.Contains(kind.schemes, strings.ToLower(scheme)) {
			return kind, argument, nil
		}
	}
	return deviceKind{}, "", unknownFixture(s.Fixture)
}

func unknownFixture(name string) error {
	return fmt.Errorf("unknown fixture %.60q; give %s, as in serial:/dev/ttyUSB0 or serial:COM3", name, FixtureForms())
}

// Lacks reports whether the fixture is of a known kind that does not have some abilities.
func (s Spec) Lacks(needs station.Ability) bool {
	kind, _, err := s.kind()
	return err == nil && !station.Abilities(kind.example).Has(needs)
}

// Has reports whether the fixture is of a known kind that has some abilities.
func (s Spec) Has(needs station.Ability) bool {
	kind, _, err := s.kind()
	return err == nil && station.Abilities(kind.example).Has(needs)
}

// Service is a device that stays open between runs, as the video page's server does.
type Service interface {
	station.Screen
	station.PictureWatcher
	io.Closer
	// URL is where a browser finds it.
	URL() string
	// Keys are those pressed at the device, which stand in for the terminal's.
	Keys() <-chan video.Key
	// Steps tell the user what to do before a test.
	Steps() []string
}

// Serve starts the fixture's service, or returns nil if it has none.
func (s Spec) Serve() (Service, error) {
	kind, argument, err := s.kind()
	if err != nil || kind.serve == nil {
		return nil, err
	}
	return kind.serve(argument)
}

// Probe reaches the spec's fixture, and says how it is.
func Probe(ctx context.Context, spec Spec, part *dmd.Part) (string, error) {
	bench, err := Open(spec, part)
	if err != nil {
		return "", err
	}
	defer bench.Close()
	return bench.kind.probe(ctx, bench)
}

// Candidate is a device that may be a fixture.
type Candidate struct {
	Fixture string `json:"fixture"` // the value that chooses it
	About   string `json:"about"`
	Port    string `json:"port,omitempty"`
	Trouble string `json:"trouble,omitempty"`
}

// Candidates lists what is attached, and sends nothing to it. The error is why the list may be short.
func Candidates() ([]Candidate, error) {
	found := []Candidate{}
	var trouble error
	for _, kind := range deviceKinds() {
		if kind.discover == nil {
			continue
		}
		some, err := kind.discover()
		found = append(found, some...)
		trouble = errors.Join(trouble, err)
	}
	return found, trouble
}

// Offers lists the fixtures that need nothing to be attached.
func Offers() []Candidate {
	var offers []Candidate
	for _, kind := range deviceKinds() {
		if kind.offer != "" {
			offers = append(offers, Candidate{Fixture: kind.schemes[0], About: kind.offer})
		}
	}
	return offers
}
