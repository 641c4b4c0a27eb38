package station

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/pixeltest"
)

// ErrStopped is returned for a step after which the run cannot go on. The result has the reason.
var ErrStopped = errors.New("the run has stopped")

// These bound the record of a script that loops.
const (
	maxEntries = 100_000 // of checks, and of steps
	maxAnswers = 1000
)

// ScriptFile is a file of a script, as it was when the run began.
type ScriptFile struct {
	Name   string `json:"name"`   // within the script's folder
	SHA256 string `json:"sha256"` // of its bytes
	Text   string `json:"text"`   // as UTF-8, with LF line ends
}

// Answer is what the operator said to a script's question.
type Answer struct {
	Step     string `json:"step"`
	Question string `json:"question"`
	Answer   string `json:"answer"`
}

func (r *Session) script(ctx context.Context) {
	r.next(ctx, stepScript, func(ctx context.Context) error {
		r.current.Name = "" // so that "script / " does not start the name of each of its steps
		defer func() { r.current.Name = stepScript }()
		if err := r.job.Script.Run(ctx, r); err != nil {
			return err
		}
		if err := r.checkHealth(ctx); err != nil { // a script may end between two rounds of the guard
			return err
		}
		measured := r.judged.own || slices.ContainsFunc(r.result.Checks, judgesPoweredPart)
		if !measured && r.result.Verdict == dmd.Pass {
			r.conclude(dmd.Inconclusive, "the script measured nothing against a limit, so it cannot pass a part")
		}
		return nil
	})
	if r.result.Method == "" && r.result.Verdict == dmd.Pass {
		r.skip(StepOptical, "the script asks for other measurements only, so the mirrors were not inspected")
	}
}

// judgesPoweredPart reports whether a check has a limit, and is not of the bench's light or the part's outside.
func judgesPoweredPart(c dmd.Check) bool {
	return hasLimit(c) && c.Step != stepLight && c.Step != StepVisual
}

func hasLimit(c dmd.Check) bool { return c.Min != nil || c.Max != nil }

// Step runs do as a step of the record, and returns its outcome. One that does not pass is
// tried up to retries more times, unless the mirrors or the bus failed or the part was in
// danger. The error is [ErrStopped] if the run cannot go on, and otherwise nil.
func (r *Session) Step(
	ctx context.Context, name string, retries int, do func(context.Context) error,
) (dmd.Verdict, error) {
	if len(r.result.Steps) >= maxEntries {
		return "", fmt.Errorf("a run has at most %d steps", maxEntries)
	}
	if r.current.Name != "" {
		name = r.current.Name + " / " + name
	}
	var mustRepeat []string // the checks and inner steps that an earlier attempt did not pass
	for attempt := 1; ; attempt++ {
		before := r.result
		outer := r.current
		judged := r.judged
		before.Checks = slices.Clone(before.Checks)
		step, err := r.perform(ctx, name, time.Now(), func(ctx context.Context) error {
			if err := do(ctx); err != nil {
				return err
			}
			done := r.outcomes(name, len(before.Steps))
			for _, what := range mustRepeat {
				if outcome, repeated := done[what]; !repeated || outcome == dmd.Skipped {
					r.conclude(dmd.Inconclusive, fmt.Sprintf("the retry of %q left out %s, which had not passed. "+
						"Repeat it in every attempt", name, what))
				}
			}
			return nil
		})
		if acceptable(step.Outcome) || attempt > retries || r.noRetry || ctx.Err() != nil {
			if err != nil {
				err = ErrStopped
			}
			return step.Outcome, err
		}
		for what, outcome := range r.outcomes(name, len(before.Steps)) {
			if !acceptable(outcome) && !slices.Contains(mustRepeat, what) {
				mustRepeat = append(mustRepeat, what)
			}
		}
		slices.Sort(mustRepeat)
		// The attempt is taken out of the record, except for what the operator and the instruments did.
		before.Simulated = r.result.Simulated
		before.Answers = r.result.Answers
		before.Instruments = r.result.Instruments
		r.result = before
		r.current = outer
		r.judged = judged
		if r.lit.Load() {
			// The light is checked as the lamp comes on, which the next attempt will not repeat.
			r.recordError(ctx, r.checkLight())
		}
		reasons := strings.Join(step.Reasons, " ")
		r.conclude(dmd.Warn, fmt.Sprintf("attempt %d of %q did not pass, and was repeated. %s", attempt, name, reasons))
	}
}

// outcomes returns the worst outcome of each of a step's checks and inner steps, by name.
// First is the index in the result of its first inner step.
func (r *Session) outcomes(name string, first int) map[string]dmd.Verdict {
	all := map[string]dmd.Verdict{}
	for _, c := range r.result.Checks {
		if c.Step == name {
			all[c.Name] = worse(c.Outcome, all[c.Name])
		}
	}
	for _, s := range r.result.Steps[first:] {
		if inner, within := strings.CutPrefix(s.Name, name+" / "); within {
			all[inner] = worse(s.Outcome, all[inner])
		}
	}
	return all
}

// Measure records a script's measurement, whose outcome is already set.
func (r *Session) Measure(c dmd.Check) error {
	if len(r.result.Checks) >= maxEntries {
		return fmt.Errorf("a run has at most %d measurements", maxEntries)
	}
	c.Step = r.stepName()
	r.judged.own = r.judged.own || hasLimit(c)
	rested := r.doubtIfRested(c.Name + " was measured")
	if rested && c.Outcome == dmd.Fail {
		c.Outcome = dmd.Inconclusive
	}
	r.result.Checks = append(r.result.Checks, c)
	switch c.Outcome {
	case dmd.Fail, dmd.Inconclusive, dmd.Error:
		reason := fmt.Sprintf("%s is %s; the limit is %s", c.Name, plain.Value(c), plain.Limits(c))
		if c.Source != "" {
			reason += " (" + c.Source + ")"
		}
		r.conclude(c.Outcome, reason)
	case dmd.Warn:
		r.conclude(dmd.Warn, fmt.Sprintf("%s is marginal, at %s", c.Name, plain.Value(c)))
	default:
	}
	return nil
}

// doubtIfRested makes the run inconclusive if the idle time-out has replaced the script's pattern, and reports that.
func (r *Session) doubtIfRested(what string) bool {
	if !r.idleTimedOut.Load() {
		return false
	}
	r.Doubt(what + " after the idle time-out had taken the pattern away. " +
		"Show the pattern again first, or raise idle_timeout in the settings")
	return true
}

// Reject fails the part for a reason that is no measurement.
func (r *Session) Reject(reason string) { r.conclude(dmd.Fail, reason) }

// Doubt keeps the part from passing, for a reason that is not known to be its fault.
func (r *Session) Doubt(reason string) { r.conclude(dmd.Inconclusive, reason) }

// Warn adds a warning to the result, and leaves the verdict alone.
func (r *Session) Warn(text string) { r.conclude(dmd.Warn, text) }

// Passing reports whether the step under way has passed so far, with the steps within it.
func (r *Session) Passing() bool { return acceptable(r.current.Outcome) }

// Job returns what the session was asked to test.
func (r *Session) Job() Job { return r.job }

// Answered records an answer of the operator's.
func (r *Session) Answered(question, answer string) error {
	if len(r.result.Answers) >= maxAnswers {
		return fmt.Errorf("a run has at most %d answers", maxAnswers)
	}
	r.doubtIfRested("a question was answered")
	r.result.Answers = append(r.result.Answers, Answer{r.stepName(), plain.Safe(question), plain.Safe(answer)})
	return nil
}

// Mirrors returns what the optical step found, for the caller to read only. Judged is false unless the latest
// one passed or failed the part, since the lists prove nothing otherwise.
func (r *Session) Mirrors() (defects []pixeltest.Defect, findings []pixeltest.Finding, judged bool) {
	if !r.judged.mirrors {
		return nil, nil, false
	}
	return r.result.Defects, r.result.Findings, true
}
