package station

import (
	"context"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/pixeltest"
)

func (r *run) optical(ctx context.Context) error {
	if r.job.ByEye != nil {
		return r.byEye(ctx)
	}
	if r.Camera == nil {
		r.conclude(dmd.Inconclusive, "no picture was taken, since the bench has no camera. Connect one and test again")
		return &finding{outcome: dmd.Skipped, text: "no camera"}
	}
	r.result.Method = "camera"
	defer func() { r.result.Simulated = r.result.Simulated || r.Camera.Simulated() }()
	var analyzer *pixeltest.Analyzer
	var report pixeltest.Report
	err := r.withScreen(ctx, func(ctx context.Context, screen *Screen) (err error) {
		if analyzer, err = screen.analyzer(); err != nil {
			return err
		}
		if err := r.calibrate(analyzer); err != nil {
			return err
		}
		if err := screen.Photograph(ctx, analyzer); err != nil {
			return err
		}
		report = analyzer.Report()
		return nil
	})
	if err != nil {
		return err
	}
	if r.adopt(report); len(report.Defects) > 0 {
		r.result.Pictures = analyzer.Pictures(report)
	}
	return nil
}

func (r *run) calibrate(analyzer *pixeltest.Analyzer) error {
	if r.Calibration == nil {
		return nil
	}
	if bench := r.Calibration(r.job.Part, r.result.Simulated); bench != nil {
		return analyzer.Discount(*bench)
	}
	return nil
}

// adopt takes the judgement of the mirrors into the result.
func (r *run) adopt(report pixeltest.Report) {
	r.measure(report.Checks...)
	r.result.Defects, r.result.Catch = report.Defects, report.Catch
	r.result.Warnings = append(r.result.Warnings, report.Warnings...)
	r.conclude(report.Verdict, report.Reasons...)
}
