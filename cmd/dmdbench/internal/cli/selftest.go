package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture"
	"github.com/dmdbench/dmdbench/station"
)

func (a *app) selftestCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "selftest",
		Short: "Check that a fixture follows the protocol, with an empty socket",
		Long: "Check that a fixture follows the protocol. TAKE THE PART OUT FIRST, and close the socket.\n" +
			"The test powers the socket, lets the watchdog expire and makes an emergency shutdown.\n" +
			"It uses the limits of the adapter's part, or of --part. The exit code is 3 if a check was skipped.",
		Example: "  dmdbench fixture selftest --fixture sim\n  dmdbench fixture selftest --fixture serial:/dev/ttyUSB1",
		Args:    cobra.NoArgs,
	}
	var spec backend.Spec
	fixtureFlags(cmd, &spec)
	loadPart := partFlag(cmd)
	simFaultFlag(cmd, &spec.Sim)
	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		var part *dmd.Part
		if cmd.Flags().Changed("part") {
			part, err = loadPart()
		} else if spec.IsSim() {
			part, err = dmd.Load("DLP471NE")
		}
		if spec.Lacks(station.Registers) {
			return errors.New("the self-test is for the FPGA fixture. To check a display, use `dmdbench doctor`")
		}
		if spec.IsSim() {
			spec.Sim.Faults = append(spec.Sim.Faults, "empty-socket", "bridged-switch")
		}
		if err := errors.Join(err, required("--fixture", spec.Fixture, backend.FixtureForms())); err != nil {
			return err
		}
		bench, done, err := a.openBench(spec, part)
		if err != nil {
			return err
		}
		result, err := a.selftest(cmd.Context(), bench, part)
		done()
		if err != nil {
			return onBench(err)
		}
		a.exit = exitCode(result.Verdict)
		return a.print(result, func(p *page) {
			var rows [][]string
			for _, f := range result.Checks {
				rows = append(rows, []string{f.Name, outcome(f.Outcome), f.Note})
			}
			p.table(rows)
			p.linef("Fixture self-test: %s", markSimulated(string(result.Verdict), result.Simulated))
		})
	}
	return cmd
}

type selftestResult struct {
	Verdict   dmd.Verdict       `json:"verdict"`
	Simulated bool              `json:"simulated"`
	Fixture   fixture.Identity  `json:"fixture"`
	Checks    []fixture.Finding `json:"checks"`
}

func (a *app) selftest(ctx context.Context, bench *backend.Bench, part *dmd.Part) (r selftestResult, err error) {
	client, err := bench.Connect(ctx)
	if err != nil {
		return r, err
	}
	defer client.Close()
	r.Fixture = client.Identity()
	r.Simulated = r.Fixture.Simulated
	r.Verdict = dmd.Pass
	err = client.Selftest(ctx, part, func(f fixture.Finding) {
		r.Checks = append(r.Checks, f)
		if f.Outcome == dmd.Fail {
			r.Verdict = dmd.Fail
		} else if f.Outcome == dmd.Skipped && r.Verdict == dmd.Pass {
			r.Verdict = dmd.Inconclusive
		}
		if a.progress != nil {
			a.tell(ctx, "checked "+f.Name)
		}
	})
	return r, err
}
