package backend

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/dmdbench/dmdbench/fixture/camera"
	"github.com/dmdbench/dmdbench/fixture/genicam"
)

// cameraKind is one way of reaching a camera.
type cameraKind struct {
	// schemes are the words that choose it, before any colon or question mark in --camera.
	schemes []string
	form    string
	// offer describes a kind that the set-up lists without having found one.
	offer string
	// open is given the whole value of --camera, and touches no device.
	open func(spec string, timeout time.Duration) (camera.Camera, error)
	// discover, if set, lists what is attached.
	discover func() ([]FoundCamera, error)
	// broadcasts is set if discover sends to the network, which only the user may ask for.
	broadcasts bool
}

var cameraKinds = []cameraKind{
	{schemes: []string{"v4l2"}, form: "v4l2:DEVICE", open: camera.Open, discover: discoverV4L2},
	{
		schemes: []string{"genicam"}, form: "genicam[:ID or ADDRESS]",
		offer: "GigE Vision or USB3 Vision, if there is just one",
		open:  openGenICam, discover: discoverGenICam, broadcasts: true,
	},
	{schemes: []string{"command"}, form: "command:PROGRAM ARGUMENTS", open: camera.Open},
	{schemes: []string{"folder"}, form: "folder:DIR", open: camera.Open},
	{schemes: []string{"triggered"}, form: "triggered:CAMERA", open: openTriggered},
	{schemes: []string{"http", "https"}, form: "a snapshot or stream URL", open: camera.Open},
}

// CameraForms lists what a [Spec] takes for its camera.
func CameraForms() string {
	var forms []string
	for _, kind := range cameraKinds {
		forms = append(forms, kind.form)
	}
	return alternatives(forms)
}

// OpenCamera returns the spec's camera, and does not touch it. One that holds a device is an [io.Closer].
func (s Spec) OpenCamera() (camera.Camera, error) {
	name := strings.TrimSpace(s.Camera)
	if strings.HasPrefix(name, "/dev/") {
		name = "v4l2:" + name
	}
	scheme, _ := cutScheme(name)
	for _, kind := range cameraKinds {
		if slices.Contains(kind.schemes, strings.ToLower(scheme)) {
			return kind.open(name, s.Settings.CameraTimeout.Duration())
		}
	}
	return nil, errors.New("unknown camera; give " + CameraForms()) // the value may hold a password
}

func cutScheme(name string) (scheme, rest string) {
	end := strings.IndexAny(name+":", ":?")
	return name[:end], strings.TrimPrefix(name[end:], ":")
}

func openTriggered(spec string, timeout time.Duration) (camera.Camera, error) {
	_, rest := cutScheme(spec)
	if scheme, _ := cutScheme(rest); strings.EqualFold(scheme, "genicam") {
		return nil, errors.New("for a GenICam camera, name the trigger's input, as in genicam?trigger=Line1")
	}
	return camera.Open(spec, timeout)
}

func openGenICam(spec string, timeout time.Duration) (camera.Camera, error) {
	_, rest := cutScheme(spec)
	return genicam.Open(rest, timeout)
}

// FoundCamera is a camera that can be chosen.
type FoundCamera struct {
	Camera string `json:"camera"` // the value that chooses it
	About  string `json:"about"`
}

// Cameras lists what is attached. Only with search is anything sent to a network. The error is why the list
// may be short.
func Cameras(search bool) ([]FoundCamera, error) {
	found := []FoundCamera{}
	var trouble error
	for _, kind := range cameraKinds {
		if kind.discover != nil && (search || !kind.broadcasts) {
			some, err := kind.discover()
			found = append(found, some...)
			trouble = errors.Join(trouble, err)
		}
	}
	return found, trouble
}

// CameraOffers lists the kinds that can be chosen without a search.
func CameraOffers() (offers []FoundCamera) {
	for _, kind := range cameraKinds {
		if kind.offer != "" {
			offers = append(offers, FoundCamera{kind.schemes[0], kind.offer})
		}
	}
	return offers
}

// discoverV4L2 prefers the names that udev keeps the same from one plug-in to the next.
func discoverV4L2() (found []FoundCamera, err error) {
	named := map[string]bool{}
	stable, _ := filepath.Glob("/dev/v4l/by-id/*") // the patterns are well formed
	plain, _ := filepath.Glob("/dev/video[0-9]*")
	for _, path := range slices.Concat(stable, plain) {
		node, _ := filepath.EvalSymlinks(path)
		// A webcam's further nodes carry no pictures.
		first := slices.Contains(plain, path) || strings.HasSuffix(path, "-index0")
		if first && !named[node] {
			found = append(found, FoundCamera{"v4l2:" + path, filepath.Base(path)})
		}
		named[node] = true
	}
	return found, nil
}

func discoverGenICam() (found []FoundCamera, err error) {
	cameras, err := genicam.List()
	for _, c := range cameras {
		found = append(found, FoundCamera{"genicam:" + c.ID, c.Model + ", serial " + c.Serial + ", at " + c.Address})
	}
	return found, err
}
