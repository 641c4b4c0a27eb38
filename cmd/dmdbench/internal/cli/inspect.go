package cli

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/shift"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

func (a *app) inspectCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "inspect",
		Short: "Test one part: power it, photograph it, score it and keep the record",
		Example: "  dmdbench inspect --fixture sim --part DLP780NE --serial DEMO1\n" +
			"  dmdbench inspect --fixture serial:/dev/ttyUSB0 --camera http://127.0.0.1:8080/snapshot.png \\\n" +
			"      --part DLP471NE --serial GH12345 --lot L7 --json",
		Args: cobra.NoArgs,
	}
	test := a.newPartTest(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return test.run(cmd.Context(), nil) }
	return cmd
}

// partTest holds the flags that inspect and run share.
type partTest struct {
	*app
	cmd        *cobra.Command
	spec       backend.Spec
	job        station.Job
	junit      string
	keepPhotos string

	loadPart     func() (*dmd.Part, error)
	repeats      func() (int, error)
	visual       func() ([]station.VisualItem, error)
	debug        func() (stageSaver, error)
	saveEvidence func(pictureSource) error
}

func (a *app) newPartTest(cmd *cobra.Command) *partTest {
	t := &partTest{
		app:          a,
		cmd:          cmd,
		loadPart:     partFlag(cmd),
		repeats:      repeatsFlag(cmd),
		visual:       visualFlags(cmd),
		debug:        a.debugFlag(cmd),
		saveEvidence: a.evidenceFlag(cmd),
	}
	benchFlags(cmd, &t.spec)
	a.verboseFlag(cmd)
	flags := cmd.Flags()
	flags.StringVar(&t.job.Serial, "serial", "", "the part's serial number or marking")
	flags.StringVar(&t.job.Lot, "lot", "", "the lot that it belongs to")
	flags.StringVar(&t.job.Operator, "operator", "", "who is testing it")
	flags.StringVar(&t.junit, "junit", "", "`file` for the result as JUnit XML")
	flags.StringVar(&t.keepPhotos, "keep-photos", "", "new `folder` for the photographs and plan, for score --photos")
	return t
}

// readFlags completes the job, and reports every mistake at once.
func (t *partTest) readFlags() error {
	job := &t.job
	noFixture := required("--fixture", t.spec.Fixture, backend.FixtureForms())
	noSerial := required("--serial", job.Serial, "the part's serial number")
	var badPart, badRepeats, badSerial, badLot, badOperator, badDebug, badVisual error
	job.Part, badPart = t.loadPart()
	job.Repeats, badRepeats = t.repeats()
	job.Serial, badSerial = plain.Label("serial", job.Serial)
	job.Lot, badLot = plain.Label("lot", job.Lot)
	job.Operator, badOperator = plain.Label("operator", job.Operator)
	job.Debug, badDebug = t.debug()
	job.Visual, badVisual = t.visual()
	if badPart == nil {
		job.Orderable = job.Part.OrderableNumber(t.cmd.Flag("part").Value.String())
	}
	return errors.Join(noFixture, noSerial, badPart, badRepeats, badSerial, badLot, badOperator, badDebug, badVisual)
}

// run tests the part. If badScript is not nil, it is reported with any mistakes in the flags, and nothing is tested.
func (t *partTest) run(ctx context.Context, badScript error) error {
	err := errors.Join(t.readFlags(), badScript)
	if unwritable := t.startJUnit(t.junit, t.job); unwritable != nil {
		return errors.Join(err, unwritable)
	}
	var r record.Record
	if err == nil {
		r, err = t.inspect(ctx)
	}
	if err != nil {
		return errors.Join(err, t.saveJUnit(t.junit, untested(t.job, err)))
	}
	pictures := func() ([]record.Picture, error) {
		if r.Pictures == nil && r.Method != "" {
			r.Pictures = []pixeltest.Picture{pixeltest.ReportMap(t.job.Part.Array, r.Report)}
		}
		return record.Encode(r.Pictures)
	}
	return errors.Join(t.printRun(r), onBench(t.saveJUnit(t.junit, r)), t.saveEvidence(pictures))
}

// checkMarking refuses another part's marking as a mistake in the command, so that no run is recorded for it.
func checkMarking(part *dmd.Part, serial string) error {
	settings, err := home.LoadSettings()
	if err != nil {
		return err
	}
	return part.CheckMarking(serial, settings.Aliased()...)
}

func (t *partTest) inspect(ctx context.Context) (record.Record, error) {
	job := t.job
	if err := checkMarking(job.Part, job.Serial); err != nil {
		return record.Record{}, err
	}
	if t.keepPhotos != "" {
		album, err := pixeltest.NewAlbum(t.keepPhotos)
		if err != nil {
			return record.Record{}, err
		}
		job.Keep = album.Add
	}
	bench, done, err := t.openBench(t.spec, job.Part)
	if err != nil {
		return record.Record{}, err
	}
	defer done()
	store, err := openStore(ctx)
	if err != nil {
		return record.Record{}, err
	}
	defer store.Close()
	s, err := shift.LoadWithSettings(store, t.spec.Camera)
	if err != nil {
		return record.Record{}, fromStore(err)
	}
	r, err := s.Inspect(ctx, &bench.Station, job, bench.Simulated())
	if trouble := s.Undelivered(context.WithoutCancel(ctx)); trouble != nil {
		t.warn(trouble.Error())
	}
	return r, onBench(err)
}

// openBench returns a bench that shows its progress. Call done when finished with it.
func (a *app) openBench(spec backend.Spec, part *dmd.Part) (bench *backend.Bench, done func(), err error) {
	spec.Settings, err = home.LoadSettings()
	if err != nil {
		return nil, nil, err
	}
	bench, err = backend.Open(spec, part)
	if err != nil {
		if _, busy := errors.AsType[*os.SyscallError](err); busy { // the video page's port
			err = onBench(err)
		}
		return nil, nil, err
	}
	if part != nil && part.Handling != "" && !spec.Lacks(station.Power) && isTerminal(a.stderr) {
		fmt.Fprint(a.stderr, wrapFor(a.stderr, part.Handling))
	}
	for _, step := range bench.Steps {
		fmt.Fprintln(a.stderr, step)
	}
	if len(bench.Steps) > 0 || isTerminal(os.Stdin) { // someone is there
		bench.Instruct = func(ctx context.Context, what string) error {
			_, err := a.ask(ctx, what+", and press Enter.")
			return err
		}
	}
	finish := func() {}
	if isTerminal(a.stderr) {
		a.progress = newProgress(a.stderr)
		bench.OnEvent = a.progress.show
		finish = a.progress.close
	}
	return bench, func() {
		finish()
		if err := bench.Close(); err != nil {
			a.warn(err.Error())
		}
	}, nil
}

func (a *app) printRun(r record.Record) error {
	a.exit = exitCode(r.Verdict)
	if a.exit == exitBench && (!isTerminal(a.stdout) || !isTerminal(a.stderr)) {
		for _, reason := range r.Reasons {
			a.warn(reason)
		}
	}
	return a.print(r, func(p *page) {
		p.record(r)
		if r.SafeToRemove {
			p.linef("The socket is off: the part is safe to remove.")
		} else if r.Fixture != nil {
			p.linef("THE SOCKET MAY STILL BE POWERED. Do not remove the part yet.")
		}
	})
}
