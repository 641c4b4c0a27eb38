package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/pixeltest"
)

// partFlag adds --part, and returns the function that loads it.
func partFlag(cmd *cobra.Command) func() (*dmd.Part, error) {
	name := cmd.Flags().String("part", "", "the part: a `name`, an orderable number or a TOML profile")
	// The flag exists.
	_ = cmd.RegisterFlagCompletionFunc("part", cobra.FixedCompletions(dmd.Names(), cobra.ShellCompDirectiveDefault))
	return func() (*dmd.Part, error) {
		if *name == "" {
			return nil, fmt.Errorf("--part is missing; give one of %s, or a TOML profile", strings.Join(dmd.Names(), ", "))
		}
		return dmd.Load(*name)
	}
}

// repeatsFlag adds --repeats, and returns the function that checks it.
func repeatsFlag(cmd *cobra.Command) func() (int, error) {
	n := cmd.Flags().Int("repeats", 1, "take the white and Gray 10 shots `N` times, to catch rarer flicker")
	return func() (int, error) {
		if *n < 1 || *n > pixeltest.MaxRepeats {
			return 0, fmt.Errorf("--repeats must be from 1 to %d", pixeltest.MaxRepeats)
		}
		return *n, nil
	}
}

func cameraFlag(cmd *cobra.Command, spec *backend.Spec) {
	cmd.Flags().StringVar(&spec.Camera, "camera", "", "the camera: none, "+backend.CameraForms())
}

func fixtureFlags(cmd *cobra.Command, spec *backend.Spec) {
	cmd.Flags().StringVar(&spec.Fixture, "fixture", "", "the fixture: "+backend.FixtureForms())
	cmd.Flags().StringVar(&spec.Trace, "trace", "", "`file` to add each transaction to, decoded and timed")
}

func benchFlags(cmd *cobra.Command, spec *backend.Spec) {
	fixtureFlags(cmd, spec)
	cameraFlag(cmd, spec)
	cmd.Flags().StringVar(&spec.Protocol, "protocol", "",
		"the control bus's description: a TOML `file`, or none (a simulator brings its own)")
	cmd.Flags().Float64Var((*float64)(&spec.FrameRate), "frame-rate", 0,
		"a display's `frames` per second (default: from the settings, as the video page measures, or 60)")
	simFlags(cmd, &spec.Sim)
}

func simFlags(cmd *cobra.Command, spec *backend.SimSpec) {
	flags := cmd.Flags()
	flags.StringVar(&spec.DefectFile, "sim-defects", "", "CSV `file` of x,y,kind to plant in the simulated part")
	flags.StringArrayVar(&spec.Flaws, "sim-flaw", nil, "a `flaw` for the simulated part; dmdbench sim --help lists them")
	flags.Uint64Var(&spec.Seed, "sim-seed", 0, "a `number` other than 0 makes the simulator's noise the same each time")
	simFaultFlag(cmd, spec)
}

func simFaultFlag(cmd *cobra.Command, spec *backend.SimSpec) {
	const usage = "a `fault` for the simulated bench; dmdbench sim --help lists them"
	cmd.Flags().StringSliceVar(&spec.Faults, "sim-fault", nil, usage)
}

// glossary lays out forms and their meanings for a help text.
func glossary(entries [][2]string) string {
	var rows [][]string
	for _, e := range entries {
		rows = append(rows, []string{"", e[0], e[1]})
	}
	var p page
	p.table(rows)
	return p.String()
}

// required refuses an empty value for a flag. What says what to give.
func required(flag, value, what string) error {
	if strings.TrimSpace(value) == "" {
		return fmt.Errorf("%s is missing; give %s", flag, what)
	}
	return nil
}

// oneArgument refuses any other number of arguments, and says what to give.
func oneArgument(what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("`%s` takes %s; see its --help", cmd.CommandPath(), what)
		}
		return nil
	}
}
