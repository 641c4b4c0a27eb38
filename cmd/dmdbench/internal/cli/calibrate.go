package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

// calibrateFlags holds those of camera calibrate.
type calibrateFlags struct {
	*app
	spec     backend.Spec
	loadPart func() (*dmd.Part, error)
	photos   []string
	plan     *string
	serial   string
	clear    bool
}

// capture is one part's photographs.
type capture struct {
	analyzer  *pixeltest.Analyzer
	source    string // its serial number, or its folder
	simulated bool
	survey    pixeltest.Survey
}

func (a *app) calibrateCommand() *cobra.Command {
	c := &calibrateFlags{app: a}
	cmd := &cobra.Command{
		Use:   "calibrate",
		Short: "Learn the screen's blemishes from two good parts",
		Long: "Run it once with each of two different good parts, or once with two folders of photographs.\n" +
			"The dark spots that both have are the bench's, and later runs of this type of part discount them.",
		Example: "  dmdbench camera calibrate --fixture sim --sim-fault dusty-screen --part DLP780NE --serial GOOD1\n" +
			"  dmdbench camera calibrate --fixture sim --sim-fault dusty-screen --part DLP780NE --serial GOOD2\n" +
			"  dmdbench camera calibrate --part DLP780NE --photos good1 --photos good2\n" +
			"  dmdbench camera calibrate --part DLP780NE --clear",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return c.run(cmd.Context()) },
	}
	benchFlags(cmd, &c.spec)
	c.loadPart = partFlag(cmd)
	c.plan = planFlag(cmd)
	cmd.Flags().StringArrayVar(&c.photos, "photos", nil,
		"`folder` of one part's photographs, in place of a fixture; may be given twice")
	cmd.Flags().StringVar(&c.serial, "serial", "", "the serial number of the part in the socket")
	cmd.Flags().BoolVar(&c.clear, "clear", false, "forget this type of part's calibration")
	return cmd
}

func (c *calibrateFlags) run(ctx context.Context) error {
	part, err := c.loadPart()
	if err != nil {
		return err
	}
	if _, err := home.LoadCalibrations(""); err != nil { // before any part is powered
		return onBench(err)
	}
	var captures []capture
	switch {
	case c.clear && c.spec.Fixture == "" && c.photos == nil:
		return onBench(home.ChangeCalibrations(ctx, "", func(stored *home.Calibrations) error {
			stored.Clear(part)
			fmt.Fprintf(c.stderr, "%s has no calibration now.\n", part.Name)
			return nil
		}))
	case c.clear || (c.spec.Fixture == "") == (c.photos == nil) || len(c.photos) > 2:
		return errors.New("give one of --fixture F, --photos DIR (once or twice) and --clear")
	case c.photos == nil:
		captures, err = c.live(ctx, part)
	default:
		captures, err = c.folders(ctx, part)
	}
	if err != nil {
		return err
	}
	for i, shots := range captures {
		captures[i].survey, err = shots.analyzer.Survey()
		if err != nil {
			c.warn(shots.source + " cannot be used. " + plain.Sentence(err.Error()))
			c.exit = exitInconclusive
			return nil
		}
	}
	return c.store(ctx, part, captures)
}

func (c *calibrateFlags) store(ctx context.Context, part *dmd.Part, captures []capture) error {
	var entry home.Calibration
	var refusal error
	err := home.ChangeCalibrations(ctx, c.spec.Camera, func(stored *home.Calibrations) error {
		if len(captures) == 2 {
			stored.Restart(part)
		}
		for _, shots := range captures {
			source := shots.source
			first := stored.FirstSource(part, shots.simulated)
			if c.photos == nil && record.SerialKey(first) == record.SerialKey(source) {
				source = first // one serial number, written in two ways
			}
			entry, refusal = stored.Add(part, shots.simulated, source, shots.survey)
			if refusal != nil {
				break
			}
		}
		return refusal
	})
	if err != nil {
		return cmp.Or(refusal, onBench(err))
	}
	return c.print(entry, func(p *page) { p.calibration(entry) })
}

func (c *calibrateFlags) folders(ctx context.Context, part *dmd.Part) (captures []capture, err error) {
	for _, dir := range c.photos {
		analyzer, err := folderAnalyzer(part, dir, *c.plan)
		if err != nil {
			return nil, err
		}
		if err := analyzer.AddFolder(ctx, dir); err != nil {
			return nil, err
		}
		if whole, err := filepath.Abs(dir); err == nil {
			dir = whole
		}
		captures = append(captures, capture{analyzer: analyzer, source: dir, simulated: analyzer.Plan().Simulated})
	}
	return captures, nil
}

func (c *calibrateFlags) live(ctx context.Context, part *dmd.Part) ([]capture, error) {
	serial, err := plain.Label("serial", c.serial)
	if err := errors.Join(err, required("--serial", c.serial, "the serial number of the part in the socket")); err != nil {
		return nil, err
	}
	if err := checkMarking(part, serial); err != nil {
		return nil, err
	}
	analyzer, err := pixeltest.NewAnalyzer(part, pixeltest.NewPlan(part, 1))
	if err != nil {
		return nil, err
	}
	bench, done, err := c.openBench(c.spec, part)
	if err != nil {
		return nil, err
	}
	defer done()
	shots := capture{analyzer: analyzer, source: serial}
	err = bench.Use(ctx, part, func(ctx context.Context, session *station.Session) error {
		defer func() { shots.simulated = session.Simulated() }()
		return session.Photograph(ctx, analyzer)
	})
	return []capture{shots}, onBench(err)
}

func (p *page) calibration(c home.Calibration) {
	if !c.Complete() {
		p.linef("The first part, %s, shows %d dark spots. Now run this again with another good part.",
			c.Sources[0], len(c.Blemishes))
		return
	}
	if len(c.Blemishes) > 0 {
		rows := [][]string{{"Blemish at mirror", "Camera pixel", "Light lost"}}
		for _, b := range c.Blemishes {
			rows = append(rows, []string{
				fmt.Sprintf("(%.0f, %.0f)", b.X, b.Y), fmt.Sprintf("(%.0f, %.0f)", b.U, b.V), fmt.Sprintf("%.1f mirrors", b.Mass),
			})
		}
		p.table(rows)
		p.blank()
	}
	p.linef("%s  %s: %d blemishes are common to %s.", headline("CALIBRATED", c.Simulated),
		c.Bench, len(c.Blemishes), strings.Join(c.Sources, " and "))
}
