package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/pixeltest"
)

// scored is the result of the score command, which touches no bench and keeps no record.
type scored struct {
	Part      string `json:"part"`
	Simulated bool   `json:"simulated"`
	pixeltest.Report
	Looser []string `json:"looser,omitempty"`
}

func (a *app) scoreCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "score",
		Short: "Score a list of defects, or a folder of photographs, with no bench",
		Example: "  dmdbench score --part DLP780NE --defects found.csv\n" +
			"  dmdbench score --part DLP780NE --photos shots --plan plan/plan.json",
		Args: cobra.NoArgs,
	}
	loadPart := partFlag(cmd)
	defects := cmd.Flags().String("defects", "", "CSV `file` with the columns x,y,kind")
	photos := cmd.Flags().String("photos", "", "`folder` with a photograph named after each shot of the plan")
	plan := cmd.Flags().String("plan", "", "the plan `file` (default: plan.json in the folder, else the part's own)")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		part, err := loadPart()
		if err != nil {
			return err
		}
		var report pixeltest.Report
		switch {
		case (*defects == "") == (*photos == ""):
			return errors.New("give either --defects FILE or --photos DIR")
		case *photos != "":
			report, err = scorePhotos(cmd.Context(), part, *photos, *plan)
		case *plan != "":
			return errors.New("--plan goes with --photos, not with --defects")
		default:
			report, err = scoreDefects(part, *defects)
		}
		if err != nil {
			return err
		}
		a.exit = exitCode(report.Verdict)
		return a.print(scored{part.Name, false, report, part.Looser}, func(p *page) { p.report(report, part.Name, false, part.Looser) })
	}
	return cmd
}

func scoreDefects(part *dmd.Part, path string) (pixeltest.Report, error) {
	defects, err := pixeltest.ReadDefects(path, part.Array)
	if err != nil {
		return pixeltest.Report{}, err
	}
	return pixeltest.Score(part, defects)
}

func scorePhotos(ctx context.Context, part *dmd.Part, dir, planFile string) (pixeltest.Report, error) {
	analyzer, err := analyzeFolder(ctx, part, dir, planFile)
	if err != nil {
		return pixeltest.Report{}, err
	}
	return analyzer.Report(), nil
}

func analyzeFolder(ctx context.Context, part *dmd.Part, dir, planFile string) (*pixeltest.Analyzer, error) {
	var plan pixeltest.Plan
	var err error
	if planFile != "" {
		plan, err = pixeltest.ReadPlan(planFile, part)
	} else {
		plan, err = pixeltest.FolderPlan(dir, part)
	}
	if err != nil {
		return nil, err
	}
	analyzer, err := pixeltest.NewAnalyzer(part, plan)
	if err != nil {
		return nil, err
	}
	return analyzer, analyzer.AddFolder(ctx, dir)
}
