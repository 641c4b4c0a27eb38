package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/hook"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/dmd/bus"
	"github.com/dmdbench/dmdbench/fixture"
	"github.com/dmdbench/dmdbench/fixture/camera"
	"github.com/dmdbench/dmdbench/fixture/serial"
	"github.com/dmdbench/dmdbench/internal/plain"
)

// doctor holds what has been found so far.
type doctor struct {
	Verdict dmd.Verdict       `json:"verdict"`
	Checks  []fixture.Finding `json:"checks"`

	spec backend.Spec
}

func (a *app) doctorCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Check this computer and its bench, and say how to fix each fault",
		Long: "Check settings, storage, ports, permissions, libusb, the fixture and the camera. Only the fixture\n" +
			"and camera of the flags or settings are opened, and no part is powered. Any fault gives exit code 4.",
		Example: "  dmdbench doctor\n  dmdbench doctor --fixture sim",
		Args:    cobra.NoArgs,
	}
	d := &doctor{Verdict: dmd.Pass}
	fixtureFlags(cmd, &d.spec)
	cameraFlag(cmd, &d.spec)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		d.settings()
		d.storage(cmd.Context())
		d.ports()
		d.fixture(cmd.Context())
		d.camera(cmd.Context())
		a.exit = exitCode(d.Verdict)
		return errors.Join(cmd.Context().Err(), a.print(d, func(p *page) {
			for _, c := range d.Checks {
				p.paragraph(fmt.Sprintf("%-8s %-12s", outcome(c.Outcome), c.Name), c.Note)
			}
		}))
	}
	return cmd
}

// note adds a check. If fault is not nil, it takes the place of the outcome and the text.
func (d *doctor) note(name string, fault error, outcome dmd.Verdict, format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	if fault != nil {
		d.Verdict = dmd.Error
		outcome = dmd.Error
		text = strings.ReplaceAll(fault.Error(), "\n", "; ")
	}
	d.Checks = append(d.Checks, fixture.Finding{Name: name, Outcome: outcome, Note: plain.Sentence(text)})
}

func (d *doctor) settings() {
	settings, err := home.LoadSettings()
	if err == nil {
		d.spec.Settings = settings
		err = checkWhatSettingsName(settings)
	}
	d.spec = d.spec.OrStored()
	d.note("settings", err, dmd.Pass, "no fault")
	_, err = home.LoadCalibrations("")
	d.note("calibration", err, dmd.Pass, "no fault")
}

// checkWhatSettingsName checks the files and addresses that are otherwise read only when they are used.
func checkWhatSettingsName(s home.Settings) error {
	errs := []error{s.CheckProtocols(nil), hook.Check(s.AfterRun)}
	for _, file := range s.Protocols {
		if !strings.EqualFold(file, "none") {
			_, err := bus.Load(file)
			errs = append(errs, err)
		}
	}
	errs = append(errs, record.CheckSync(s.Sync))
	if s.Part != "" && !strings.EqualFold(s.Part, "any") {
		_, err := dmd.Load(s.Part)
		errs = append(errs, err)
	}
	return errors.Join(errs...)
}

func (d *doctor) storage(ctx context.Context) {
	store, err := openStore(ctx)
	if err == nil {
		defer store.Close()
		err = store.Check(ctx)
	}
	dir, _ := home.Dir() // any error is in err
	d.note("storage", err, dmd.Pass, "the records in %s are not damaged, and can be added to", dir)
	if err == nil && d.spec.Settings.AfterRun != "" {
		waiting, err := store.Outbox(ctx, home.Socket())
		d.note("after_run", errors.Join(err, hook.Trouble(waiting)), dmd.Pass, "no delivery has failed")
	}
}

func (d *doctor) ports() {
	candidates, noUSB := backend.Candidates()
	if noUSB != nil {
		d.note("libusb", nil, dmd.Warn, "%v", noUSB)
	} else {
		d.note("libusb", nil, dmd.Pass, "it is installed")
	}
	if len(candidates) == 0 {
		d.note("ports", nil, dmd.Warn, "there is no USB serial port or FTDI bridge. Plug the fixture in, if you have one")
	}
	// Only the chosen fixture's trouble is a fault, and opening it will show that.
	for _, c := range candidates {
		if c.Port != "" {
			if err := serial.Permitted(c.Port); err != nil {
				c.Trouble = err.Error()
			}
		}
		if c.Trouble != "" {
			d.note("ports", nil, dmd.Warn, "%s", c.Trouble)
		} else {
			d.note("ports", nil, dmd.Pass, "%s is %s", c.Fixture, c.About)
		}
	}
}

func (d *doctor) fixture(ctx context.Context) {
	if d.spec.Fixture == "" {
		d.note("fixture", nil, dmd.Skipped, "none is chosen. Give --fixture, or open the station once")
		return
	}
	about, err := d.reach(ctx)
	d.note("fixture", err, dmd.Pass, "%s", about)
}

func (d *doctor) reach(ctx context.Context) (about string, err error) {
	spec := d.spec
	spec.Camera, spec.Protocol = "none", "none"
	part, _ := dmd.Load(dmd.Names()[0]) // built in; only the simulator needs one
	return backend.Probe(ctx, spec, part)
}

func (d *doctor) camera(ctx context.Context) {
	spec := strings.ToLower(d.spec.Camera)
	if spec == "" || spec == "none" {
		note := "none is chosen. Give --camera, or inspect by eye"
		if d.spec.IsSim() {
			note = "the simulator brings its own"
		}
		d.note("camera", nil, dmd.Skipped, "%s", note)
		return
	}
	c, err := d.spec.OpenCamera()
	if err != nil || strings.HasPrefix(spec, "folder:") { // nobody is there to take a photograph
		d.note("camera", err, dmd.Pass, "its folder exists")
		return
	}
	if device, ok := c.(io.Closer); ok {
		defer device.Close()
	}
	if wired, ok := c.(camera.Triggered); ok && wired.AwaitsTrigger() {
		d.note("camera", nil, dmd.Skipped, "its trigger needs a powered part. Try `dmdbench camera check`")
		return
	}
	photo, err := c.Capture(ctx)
	if err != nil {
		d.note("camera", err, "", "")
		return
	}
	info := camera.Describe(c)
	d.note("camera", nil, dmd.Pass, "it gave a photograph of %dx%d (%s)", photo.Bounds().Dx(), photo.Bounds().Dy(), info)
	if info.StillOn != "" {
		d.note("camera", nil, dmd.Warn, "turn these corrections off with its maker's software: %s", info.StillOn)
	}
	if adjustable, ok := c.(camera.Adjustable); ok {
		longest, err := adjustable.Longest()
		if longest == 0 {
			d.note("camera", err, dmd.Warn, "dmdbench cannot set its exposure. Set it to a whole number of the pattern's frames")
		}
	}
}
