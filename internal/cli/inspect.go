package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/internal/wiring"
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
	var spec wiring.Spec
	var job station.Job
	benchFlags(cmd, &spec)
	part, repeats := partFlag(cmd), repeatsFlag(cmd)
	cmd.Flags().StringVar(&job.Serial, "serial", "", "the part's serial number")
	cmd.Flags().StringVar(&job.Lot, "lot", "", "the lot that it belongs to")
	cmd.Flags().StringVar(&job.Operator, "operator", "", "who is testing it")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		errs := [7]error{required("--fixture", spec.Fixture, "sim or serial:PORT"), required("--serial", job.Serial, "the part's serial number")}
		job.Part, errs[2] = part()
		job.Repeats, errs[3] = repeats()
		job.Serial, errs[4] = plain.Label("serial", job.Serial)
		job.Lot, errs[5] = plain.Label("lot", job.Lot)
		job.Operator, errs[6] = plain.Label("operator", job.Operator)
		if err := errors.Join(errs[:]...); err != nil {
			return err
		}
		return a.inspect(cmd.Context(), spec, job)
	}
	return cmd
}

func (a *app) inspect(ctx context.Context, spec wiring.Spec, job station.Job) error {
	bench, err := wiring.Open(spec, job.Part)
	if err != nil {
		return err
	}
	defer bench.Close()
	store, err := openStore(ctx)
	if err != nil {
		return err
	}
	defer store.Close()
	if job.Part.Handling != "" && isTerminal(a.stderr) {
		fmt.Fprintln(a.stderr, plain.Safe(job.Part.Handling))
	}
	show, done := progress(a.stderr)
	bench.OnEvent = show
	r, err := store.Inspect(ctx, &bench.Station, job, bench.Simulated())
	done()
	if err != nil {
		return onBench(err)
	}
	if a.exit = exitCode(r.Verdict); a.exit == exitBench && !(isTerminal(a.stdout) && isTerminal(a.stderr)) {
		for _, reason := range r.Reasons {
			fmt.Fprintln(a.stderr, "dmdbench:", plain.Safe(reason))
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
