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
	test := a.testFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return test(cmd.Context(), func(*station.Job) error { return nil })
	}
	return cmd
}

// testFlags adds the flags of a command that tests one part, and returns the function that
// tests it, once prepare has had its say on the job.
func (a *app) testFlags(cmd *cobra.Command) func(ctx context.Context, prepare func(*station.Job) error) error {
	var spec backend.Spec
	var job station.Job
	benchFlags(cmd, &spec)
	part := partFlag(cmd)
	repeats := repeatsFlag(cmd)
	saveEvidence := a.evidenceFlag(cmd)
	cmd.Flags().StringVar(&job.Serial, "serial", "", "the part's serial number or marking")
	cmd.Flags().StringVar(&job.Lot, "lot", "", "the lot that it belongs to")
	cmd.Flags().StringVar(&job.Operator, "operator", "", "who is testing it")
	junit := cmd.Flags().String("junit", "", "`file` for the result as JUnit XML")
	debug := a.debugFlag(cmd)
	visual := visualFlags(cmd)
	a.verboseFlag(cmd)
	keep := cmd.Flags().String("keep-photos", "",
		"new `folder` for the photographs and their plan, which score --photos takes")
	return func(ctx context.Context, prepare func(*station.Job) error) error {
		errs := [10]error{
			required("--fixture", spec.Fixture, backend.FixtureForms()),
			required("--serial", job.Serial, "the part's serial number"),
		}
		job.Part, errs[2] = part()
		job.Repeats, errs[3] = repeats()
		job.Serial, errs[4] = plain.Label("serial", job.Serial)
		job.Lot, errs[5] = plain.Label("lot", job.Lot)
		job.Operator, errs[6] = plain.Label("operator", job.Operator)
		errs[7] = prepare(&job)
		job.Debug, errs[8] = debug()
		job.Visual, errs[9] = visual()
		if err := a.startJUnit(*junit, job); err != nil {
			return errors.Join(append(errs[:], err)...)
		}
		var r record.Record
		err := errors.Join(errs[:]...)
		if err == nil {
			job.Orderable = job.Part.OrderableNumber(cmd.Flag("part").Value.String())
			r, err = a.inspect(ctx, spec, job, *keep)
		}
		if err != nil {
			return errors.Join(err, a.saveJUnit(*junit, untested(job, err)))
		}
		return errors.Join(a.printRun(r), onBench(a.saveJUnit(*junit, r)), saveEvidence(func() ([]record.Picture, error) {
			if r.Pictures == nil && r.Method != "" {
				r.Pictures = []pixeltest.Picture{pixeltest.ReportMap(job.Part.Array, r.Report)}
			}
			return record.Encode(r.Pictures)
		}))
	}
}

// checkMarking refuses another part's marking as a mistake in the command, so that no run is recorded for it.
func checkMarking(part *dmd.Part, serial string) error {
	settings, err := home.LoadSettings()
	if err != nil {
		return err
	}
	return part.CheckMarking(serial, settings.Aliased()...)
}

// inspect keeps the photographs in a folder, unless that is "".
func (a *app) inspect(ctx context.Context, spec backend.Spec, job station.Job, folder string) (record.Record, error) {
	if err := checkMarking(job.Part, job.Serial); err != nil {
		return record.Record{}, err
	}
	if folder != "" {
		album, err := pixeltest.NewAlbum(folder)
		if err != nil {
			return record.Record{}, err
		}
		job.Keep = album.Add
	}
	bench, done, err := a.openBench(spec, job.Part)
	if err != nil {
		return record.Record{}, err
	}
	defer done()
	store, err := openStore(ctx)
	if err != nil {
		return record.Record{}, err
	}
	defer store.Close()
	s, err := shift.LoadWithSettings(store, spec.Camera)
	if err != nil {
		return record.Record{}, fromStore(err)
	}
	r, err := s.Inspect(ctx, &bench.Station, job, bench.Simulated())
	if trouble := s.Undelivered(context.WithoutCancel(ctx)); trouble != nil {
		a.warn(trouble.Error())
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
		fmt.Fprintln(a.stderr, plain.Safe(part.Handling))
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
