package station

import (
	"context"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/pixeltest"
)

func (r *run) optical(ctx context.Context) error {
	if r.Camera == nil {
		r.conclude(dmd.Inconclusive, "no picture was taken, since the bench has no camera. Connect one and test again")
		return &finding{outcome: dmd.Skipped, text: "no camera"}
	}
	r.result.Method = "camera"
	defer func() { r.result.Simulated = r.result.Simulated || r.Camera.Simulated() }()
	plan := pixeltest.NewPlan(r.job.Part, r.job.Repeats)
	analyzer, err := pixeltest.NewAnalyzer(r.job.Part, plan)
	if err != nil {
		return err
	}
	var report pixeltest.Report
	err = r.watch(ctx, func(ctx context.Context, look func() error) error {
		for i, more := 0, true; more; i++ {
			if err := r.present(ctx, plan, i); err != nil {
				return err
			}
			photo, err := r.Camera.Capture(ctx)
			if err != nil {
				return err
			}
			more = analyzer.Add(photo)
			if err := look(); err != nil {
				return err
			}
		}
		if err := r.rest(ctx); err != nil {
			return err
		}
		report = analyzer.Report()
		return nil
	})
	if err == nil {
		r.adopt(report)
	}
	return err
}

// present puts up one shot of a plan.
func (r *run) present(ctx context.Context, plan pixeltest.Plan, i int) error {
	shot := plan.Shots[i]
	pattern, err := plan.Pattern(shot)
	if err != nil {
		return err
	}
	if err := r.client.Show(ctx, pattern); err != nil {
		return err
	}
	if i == 0 || shot.Light != plan.Shots[i-1].Light {
		if err := r.client.Lamp(ctx, shot.Light); err != nil {
			return err
		}
	}
	r.emit(Event{Pattern: shot.Spec, Shot: i + 1, Shots: len(plan.Shots)})
	return nil
}

// rest ends a series of patterns. It reads the rails while the lamp is still on, because
// photographs taken as a rail failed say nothing of the mirrors.
func (r *run) rest(ctx context.Context) error {
	if _, err := r.readRails(ctx); err != nil {
		return err
	}
	if err := r.client.Lamp(ctx, false); err != nil {
		return err
	}
	return r.client.Idle(ctx)
}

// adopt takes the judgement of the mirrors into the result.
func (r *run) adopt(report pixeltest.Report) {
	r.measure(report.Checks...)
	r.result.Defects = report.Defects
	r.result.Warnings = append(r.result.Warnings, report.Warnings...)
	r.conclude(report.Verdict, report.Reasons...)
}
