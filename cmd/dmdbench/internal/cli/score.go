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

// scoreFlags holds those of the score command.
type scoreFlags struct {
	*app
	loadPart        func() (*dmd.Part, error)
	defects, photos string
	plan            *string
	noCalibration   bool
	debug           func() (stageSaver, error)
	saveEvidence    func(pictureSource) error
}

func (a *app) scoreCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "score",
		Short: "Score a list of defects, or a folder of photographs, with no bench",
		Example: "  dmdbench score --part DLP780NE --defects found.csv\n" +
			"  dmdbench score --part DLP780NE --photos shots --plan plan/plan.json",
		Args: cobra.NoArgs,
	}
	s := &scoreFlags{
		app: a, loadPart: partFlag(cmd), plan: planFlag(cmd), debug: a.debugFlag(cmd), saveEvidence: a.evidenceFlag(cmd),
	}
	a.verboseFlag(cmd)
	flags := cmd.Flags()
	flags.StringVar(&s.defects, "defects", "", "CSV `file` with the columns x,y,kind")
	flags.StringVar(&s.photos, "photos", "", "`folder` or stack with a photograph of each shot, by name or in order")
	flags.BoolVar(&s.noCalibration, "no-calibration", false, "ignore the calibration, for photographs from another bench")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		part, err := s.loadPart()
		switch {
		case err != nil:
			return err
		case (s.defects == "") == (s.photos == ""):
			return errors.New("give either --defects FILE or --photos DIR")
		case s.photos != "":
			return s.scorePhotos(cmd.Context(), part)
		case *s.plan != "":
			return errors.New("--plan goes with --photos, not with --defects")
		}
		return s.scoreDefects(part)
	}
	return cmd
}

func (s *scoreFlags) scoreDefects(part *dmd.Part) error {
	defects, err := pixeltest.ReadDefects(s.defects, part.Array)
	if err != nil {
		return err
	}
	report, err := pixeltest.Score(part, defects)
	if err != nil {
		return err
	}
	pictures := func() ([]record.Picture, error) {
		return record.Encode([]pixeltest.Picture{pixeltest.ReportMap(part.Array, report)})
	}
	return errors.Join(s.printScore(scored{part.Name, false, report, part.Looser}), s.saveEvidence(pictures))
}

func (s *scoreFlags) scorePhotos(ctx context.Context, part *dmd.Part) error {
	saveStages, err := s.debug()
	if err != nil {
		return err
	}
	analyzer, err := folderAnalyzer(part, s.photos, *s.plan)
	if err != nil {
		return err
	}
	if !s.noCalibration {
		if err := applyCalibration(analyzer, part); err != nil {
			return onBench(err)
		}
	}
	if err := analyzer.AddFolder(ctx, s.photos); err != nil {
		return err
	}
	report := analyzer.Report()
	if saveStages != nil {
		if err := saveStages(analyzer.Stages()); err != nil {
			s.warn(err.Error())
		}
	}
	result := scored{part.Name, analyzer.Plan().Simulated, report, part.Looser}
	pictures := func() ([]record.Picture, error) { return record.Encode(analyzer.Pictures(report)) }
	return errors.Join(s.printScore(result), s.saveEvidence(pictures))
}

func (a *app) printScore(result scored) error {
	a.exit = exitCode(result.Verdict)
	return a.print(result, func(p *page) {
		p.report(result.Report, result.Part, result.Simulated, result.Looser)
		p.attention(result.Report)
	})
}

func applyCalibration(analyzer *pixeltest.Analyzer, part *dmd.Part) error {
	calibrations, err := home.LoadCalibrations("")
	if err != nil {
		return err
	}
	blemishes := calibrations.Find(part, analyzer.Plan().Simulated)
	if blemishes == nil {
		return nil
	}
	return analyzer.Discount(*blemishes)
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
