package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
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
	photos := cmd.Flags().String("photos", "",
		"`folder` or stack with a photograph of each shot, named after it or in order")
	plan := planFlag(cmd)
	saveEvidence := a.evidenceFlag(cmd)
	debug := a.debugFlag(cmd)
	a.verboseFlag(cmd)
	uncalibrated := cmd.Flags().Bool("no-calibration", false,
		"ignore this station's calibration, for photographs from another bench")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		part, err := loadPart()
		if err != nil {
			return err
		}
		saveStages, err := debug()
		if err != nil {
			return err
		}
		var report pixeltest.Report
		var simulated bool
		pictures := func(r pixeltest.Report) []pixeltest.Picture {
			return []pixeltest.Picture{pixeltest.ReportMap(part.Array, r)}
		}
		switch {
		case (*defects == "") == (*photos == ""):
			return errors.New("give either --defects FILE or --photos DIR")
		case *photos != "":
			analyzer, err := analyzePhotos(cmd.Context(), part, *photos, *plan, *uncalibrated)
			if err != nil {
				return err
			}
			report = analyzer.Report()
			pictures = analyzer.Pictures
			simulated = analyzer.Plan().Simulated
			if saveStages != nil {
				if err := saveStages(analyzer.Stages()); err != nil {
					a.warn(err.Error())
				}
			}
		case *plan != "":
			return errors.New("--plan goes with --photos, not with --defects")
		default:
			report, err = scoreDefects(part, *defects)
			if err != nil {
				return err
			}
		}
		a.exit = exitCode(report.Verdict)
		return errors.Join(
			a.print(scored{part.Name, simulated, report, part.Looser}, func(p *page) {
				p.report(report, part.Name, simulated, part.Looser)
				p.attention(report)
			}),
			saveEvidence(func() ([]record.Picture, error) { return record.Encode(pictures(report)) }))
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

func analyzePhotos(
	ctx context.Context, part *dmd.Part, dir, planFile string, uncalibrated bool,
) (*pixeltest.Analyzer, error) {
	analyzer, err := folderAnalyzer(part, dir, planFile)
	if err != nil {
		return nil, err
	}
	if !uncalibrated {
		calibrations, err := home.LoadCalibrations("")
		if bench := calibrations.Find(part, analyzer.Plan().Simulated); bench != nil {
			err = analyzer.Discount(*bench)
		}
		if err != nil {
			return nil, onBench(err)
		}
	}
	return analyzer, analyzer.AddFolder(ctx, dir)
}

func planFlag(cmd *cobra.Command) *string {
	return cmd.Flags().String("plan", "",
		"the photographs' plan `file` (default: plan.json in the folder, else the part's own)")
}

// folderAnalyzer returns an analyzer for the plan that a folder of photographs follows.
func folderAnalyzer(part *dmd.Part, dir, planFile string) (*pixeltest.Analyzer, error) {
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
	return pixeltest.NewAnalyzer(part, plan)
}
