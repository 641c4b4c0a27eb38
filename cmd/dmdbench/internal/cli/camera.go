package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

func (a *app) cameraCommand() *cobra.Command {
	return group(&cobra.Command{
		Use:     "camera",
		Short:   "Find, aim, focus and calibrate the camera",
		Example: "  dmdbench camera check --fixture sim --part DLP780NE --picture view.png",
	}, a.listCamerasCommand(), a.checkCommand(), a.calibrateCommand(), a.snapCommand())
}

// checkFlags holds those of camera check.
type checkFlags struct {
	*app
	spec                      backend.Spec
	loadPart                  func() (*dmd.Part, error)
	photos, grayCode, picture string
	plan                      *string
	cell                      int
	at                        []string
	watch                     bool
}

func (a *app) checkCommand() *cobra.Command {
	c := &checkFlags{app: a}
	cmd := &cobra.Command{
		Use:   "check",
		Short: "Measure coverage, sampling, sharpness, exposure and residual, live or from a folder",
		Long: "Measure how well the camera sees the array. The exit code is 0 if the view is good for an\n" +
			"inspection, and 3 if not. --photos takes the first shots of `patterns export`, or with\n" +
			"--graycode a series in OpenCV's order, which may show only part of the array.",
		Example: "  dmdbench camera check --fixture sim --part DLP780NE --picture view.png --watch\n" +
			"  dmdbench camera check --photos shots --part DLP780NE\n" +
			"  dmdbench camera check --photos stripes --graycode 1920x1080 --cell 2 --at 100,100 --json",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return c.run(cmd.Context()) },
	}
	benchFlags(cmd, &c.spec)
	c.loadPart = partFlag(cmd)
	c.plan = planFlag(cmd)
	cmd.Flags().StringVar(&c.photos, "photos", "", "`folder` of photographs, in place of a fixture")
	cmd.Flags().StringVar(&c.grayCode, "graycode", "",
		"the folder is a Gray-code series for a projector of `COLUMNSxROWS`")
	cmd.Flags().IntVar(&c.cell, "cell", 1, "the Gray code's cells are `N` pixels a side")
	cmd.Flags().StringArrayVar(&c.at, "at", nil, "report the mirror that camera pixel `U,V` sees; may be repeated")
	cmd.Flags().StringVar(&c.picture, "picture", "", "PNG `file` for a picture of what the camera sees")
	cmd.Flags().BoolVar(&c.watch, "watch", false, "keep measuring a fixture until Ctrl-C")
	return cmd
}

// pair reads two numbers with a separator between them.
func pair(text, separator string) (a, b float64, ok bool) {
	const largest = 1e9 // which also keeps out NaN and infinity
	first, second, _ := strings.Cut(text, separator)
	a, badA := strconv.ParseFloat(strings.TrimSpace(first), 64)
	b, badB := strconv.ParseFloat(strings.TrimSpace(second), 64)
	return a, b, badA == nil && badB == nil && math.Abs(a)+math.Abs(b) < largest
}

func (c *checkFlags) run(ctx context.Context) error {
	var points []pixeltest.Point
	for _, text := range c.at {
		u, v, ok := pair(text, ",")
		if !ok {
			return fmt.Errorf("--at %.40q is not a camera pixel; write U,V as in --at 100,250", text)
		}
		points = append(points, pixeltest.Point{U: u, V: v})
	}
	switch {
	case (c.photos == "") == (c.spec.Fixture == ""):
		return errors.New("give either --fixture F or --photos DIR")
	case c.photos == "" && c.grayCode != "":
		return errors.New("--graycode goes with --photos")
	case c.photos != "" && c.watch:
		return errors.New("--watch goes with --fixture")
	case c.grayCode != "":
		return c.fromGrayCode(ctx, points)
	}
	part, err := c.loadPart()
	if err != nil {
		return err
	}
	if c.photos == "" {
		return c.live(ctx, part, points)
	}
	analyzer, err := folderAnalyzer(part, c.photos, *c.plan)
	if err != nil {
		return err
	}
	analyzer.AimOnly()
	if err := analyzer.AddFolder(ctx, c.photos); err != nil {
		return err
	}
	return c.report(analyzer.Aim(points...), analyzer.Plan().Simulated)
}

func (c *checkFlags) fromGrayCode(ctx context.Context, points []pixeltest.Point) error {
	columns, rows, ok := pair(strings.NewReplacer("X", "x", "×", "x").Replace(c.grayCode), "x")
	if !ok || columns != math.Trunc(columns) || rows != math.Trunc(rows) {
		return fmt.Errorf("--graycode %.40q is not a size; write COLUMNSxROWS as in 1920x1080", c.grayCode)
	}
	aim, err := pixeltest.GrayCode{Columns: int(columns), Rows: int(rows), Cell: c.cell}.Aim(ctx, c.photos, points...)
	if err != nil {
		return err
	}
	return c.report(aim, false)
}

func (c *checkFlags) live(ctx context.Context, part *dmd.Part, points []pixeltest.Point) error {
	bench, done, err := c.openBench(c.spec, part)
	if err != nil {
		return err
	}
	if c.watch {
		bench.OnEvent = nil
	}
	var aim pixeltest.Aim
	var simulated bool
	err = bench.Use(ctx, part, func(ctx context.Context, session *station.Session) error {
		for {
			latest, err := session.Aim(ctx, points...)
			if err != nil {
				return err
			}
			aim, simulated = latest, session.Simulated()
			if !c.watch {
				return nil
			}
			if err := c.report(aim, simulated); err != nil {
				return err
			}
		}
	})
	done()
	switch {
	case c.watch && aim.Verdict != "" && errors.Is(err, context.Canceled):
		return nil
	case err != nil:
		return onBench(err)
	}
	return c.report(aim, simulated)
}

func (c *checkFlags) report(aim pixeltest.Aim, simulated bool) error {
	c.exit = exitCode(aim.Verdict)
	if c.picture != "" && aim.Picture != nil {
		if err := c.savePicture(c.picture, aim.Picture); err != nil {
			return err
		}
	}
	return c.print(struct {
		pixeltest.Aim
		Simulated bool `json:"simulated"`
	}{aim, simulated}, func(p *page) {
		if c.watch {
			p.linef("coverage %.1f%%  sampling %.2f  blur %.2f  exposure %.0f%%  residual %.3f",
				100*aim.Coverage, aim.Sampling, aim.Blur, 100*aim.Exposure, aim.Residual)
		} else {
			p.checks(aim.Checks)
		}
		for _, point := range aim.Points {
			if point.X == nil {
				p.linef("Pixel (%g, %g) sees no mirror.", point.U, point.V)
			} else {
				p.linef("Pixel (%g, %g) sees mirror (%g, %g).", point.U, point.V, *point.X, *point.Y)
			}
		}
		verdict := "NOT READY"
		if aim.Verdict == dmd.Pass {
			verdict = "READY"
		}
		p.linef("%s", headline(verdict, simulated))
		p.paragraphs("  ", aim.Reasons)
	})
}
