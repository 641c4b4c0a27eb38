package station

import (
	"context"
	"fmt"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/pixeltest"
)

func (r *Session) optical(ctx context.Context) error {
	if r.job.ByEye != nil {
		return r.byEye(ctx)
	}
	if r.station.Camera == nil {
		r.conclude(dmd.Inconclusive, "no picture was taken, since no camera is set. Use --camera, and test again")
		return skipped("no camera")
	}
	r.result.Method = MethodCamera
	defer func() { r.result.Simulated = r.Simulated() }()
	analyzer, err := r.analyzer()
	if err != nil {
		return err
	}
	if err := r.calibrate(analyzer); err != nil {
		return err
	}
	err = r.Photograph(ctx, analyzer)
	if r.job.Debug != nil {
		if err := r.job.Debug(analyzer.Stages()); err != nil {
			r.conclude(dmd.Warn, err.Error())
		}
	}
	if err != nil {
		return err
	}
	if err := r.settle(ctx, analyzer); err != nil {
		return err
	}
	report := analyzer.Report()
	// After a failure, the pictures must still match the defects and findings that are kept.
	if !r.noRetry && len(report.Defects)+len(report.Findings) > 0 {
		r.result.Pictures = analyzer.Pictures(report)
	}
	r.mergeReport(report)
	return nil
}

// settle has a person look at the mirrors that the camera left in doubt.
func (r *Session) settle(ctx context.Context, analyzer *pixeltest.Analyzer) error {
	if r.job.Settle == nil {
		return nil
	}
	unclear := analyzer.Unclear()
	if unclear == nil {
		return nil
	}
	answers, err := r.job.Settle(ctx, r, unclear)
	if err != nil {
		return err
	}
	for _, answer := range r.viewed(answers) {
		if err := analyzer.Settle(answer); err != nil {
			return err
		}
	}
	return r.Rest(ctx)
}

func (r *Session) calibrate(analyzer *pixeltest.Analyzer) error {
	if r.station.Calibration == nil {
		return nil
	}
	if bench := r.station.Calibration(r.job.Part, r.result.Simulated); bench != nil {
		return analyzer.Discount(*bench)
	}
	return nil
}

// mergeReport takes the judgement of the mirrors into the result.
func (r *Session) mergeReport(report pixeltest.Report) {
	r.measure(report.Checks...)
	if !r.noRetry { // a second look that misses an unstable mirror does not take it off the list
		r.result.Defects = report.Defects
		r.result.Catch = report.Catch
		r.result.Settled = report.Settled
		r.result.Findings = report.Findings
	}
	r.noRetry = r.noRetry || report.Verdict == dmd.Fail
	r.result.Warnings = append(r.result.Warnings, report.Warnings...)
	r.conclude(report.Verdict, report.Reasons...)
	// The part in a real socket has its whole array and POM, whatever a profile says.
	array, whole := r.job.Part.Array, r.job.Part.WholeArray()
	covered := array.Columns == whole.Columns && array.Rows == whole.Rows && array.POM >= whole.POM
	chipKnown := !r.result.Video || r.Can(OwnController)
	if !covered && report.Verdict == dmd.Pass && chipKnown && !r.result.Simulated {
		text := fmt.Sprintf("the profile covers %dx%d mirrors with a POM of %d, and the part has %dx%d with a POM of %d",
			array.Columns, array.Rows, array.POM, whole.Columns, whole.Rows, whole.POM)
		r.conclude(dmd.Inconclusive, text+". Take the profile's [array] table out, and test again")
	}
}
