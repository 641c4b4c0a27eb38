package station

import (
	"time"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture"
	"github.com/dmdbench/dmdbench/fixture/camera"
	"github.com/dmdbench/dmdbench/pixeltest"
)

// The steps of an inspection, in order.
const (
	StepIdentify    = "identify"
	StepPowerUp     = "power up"
	StepElectrical  = "electrical"
	StepTemperature = "temperature"
	StepControlBus  = "control bus"
	StepOptical     = "optical"
	StepPowerDown   = "power down"
)

// The values of [Result.Method].
const (
	MethodCamera = "camera"
	MethodEye    = "eye"
)

// stepScript holds whatever a script does outside its own steps, and stepLight the checks of the bench's light.
const stepScript, stepLight = "script", "light"

// Result is all that is known of one inspection.
type Result struct {
	Part string `json:"part"`
	// BaseType is the built-in part that a house profile is held to, or else the same as Part.
	BaseType string `json:"base_type,omitempty"`
	Serial   string `json:"serial"`
	Lot      string `json:"lot,omitempty"`
	Operator string `json:"operator,omitempty"`
	// Orderable is the full number that the part was marked with or chosen by, if that is known.
	Orderable   string           `json:"orderable,omitempty"`
	SerialCodes *dmd.SerialCodes `json:"serial_codes,omitempty"`
	// Simulated is true if the fixture, the camera or an instrument was.
	Simulated bool `json:"simulated"`
	// Method is how the mirrors were judged: [MethodCamera], [MethodEye], or empty if they were not.
	Method string `json:"method,omitempty"`
	// Camera is the one that took the photographs, with the exposure of the white screen.
	Camera *camera.Info `json:"camera,omitempty"`
	// Video is true if a display with its own power, such as a projector, showed the patterns.
	Video bool `json:"video,omitempty"`
	// Display is the station's DisplayName, if that display was not the part's own controller.
	Display string `json:"display,omitempty"`
	// Controller describes the part's own controller, if that display was one.
	Controller string `json:"controller,omitempty"`
	pixeltest.Report
	Steps []Step `json:"steps"`
	// Visual is the job's checklist, if it had one.
	Visual []VisualItem `json:"visual,omitempty"`
	// Pictures are the map and crops of the defects and findings, if there are any.
	Pictures []pixeltest.Picture `json:"-"`
	Script   *Script             `json:"script,omitempty"`
	// Protocol names the description of the control bus, if there was one.
	Protocol       string `json:"protocol,omitempty"`
	ProtocolSHA256 string `json:"protocol_sha256,omitempty"`
	// Answers are all that the operator gave to a script, those of repeated attempts included.
	Answers []Answer `json:"answers,omitempty"`
	// Instruments are those that a script used.
	Instruments []InstrumentInfo `json:"instruments,omitempty"`
	// Looser lists the limits that were looser than the datasheet's.
	Looser []string `json:"looser,omitempty"`
	// SafeToRemove is true only if the fixture confirmed that the socket is off.
	SafeToRemove bool `json:"safe_to_remove"`

	Started   time.Time         `json:"started"`
	Finished  time.Time         `json:"finished"`
	Fixture   *fixture.Identity `json:"fixture,omitempty"`
	LinkBytes int64             `json:"link_bytes"`
}

// Step is the outcome of one step.
type Step struct {
	Name    string      `json:"name"`
	Outcome dmd.Verdict `json:"outcome"`
	Note    string      `json:"note,omitempty"` // why it was skipped
	Reasons []string    `json:"reasons,omitempty"`
	Seconds float64     `json:"seconds"`
}

// Event reports progress.
type Event struct {
	Step string
	// Outcome is empty until the step ends.
	Outcome dmd.Verdict
	// Pattern is the spec now shown, as shot Shot of Shots.
	Pattern     string
	Shot, Shots int
	// Readings are fresh measurements of the rails or the temperature.
	Readings []dmd.Check
	// Notice says what the guard did by itself, or why a run cannot pass, as a sentence.
	Notice string
	// Powered is true from before the first rail turns on until the socket is known to be off.
	Powered bool
}

// severity orders verdicts. A fault of the bench outranks the part's failure, which it
// may have caused, and outranks an abort, since someone has to fix it.
var severity = map[dmd.Verdict]int{dmd.Warn: 1, dmd.Inconclusive: 2, dmd.Fail: 3, dmd.Aborted: 4, dmd.Error: 5}

// acceptable reports whether an outcome lets the part pass.
func acceptable(v dmd.Verdict) bool { return severity[v] <= severity[dmd.Warn] }

func worse(a, b dmd.Verdict) dmd.Verdict {
	if severity[b] > severity[a] {
		return b
	}
	return a
}
