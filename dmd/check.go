package dmd

// Verdict is the result of a whole inspection, of one step, or of one check.
type Verdict string

// The verdicts. Warn and Skipped apply to steps and checks only.
const (
	Pass         Verdict = "pass"
	Fail         Verdict = "fail"         // the part is at fault
	Inconclusive Verdict = "inconclusive" // the capture proves nothing
	Error        Verdict = "error"        // the bench is at fault
	Aborted      Verdict = "aborted"
	Warn         Verdict = "warn"
	Skipped      Verdict = "skipped"
)

// Check is a measurement beside its inclusive limits. One without limits is only recorded.
type Check struct {
	Name    string   `json:"name"`
	Value   float64  `json:"value"`
	Min     *float64 `json:"min,omitempty"`
	Max     *float64 `json:"max,omitempty"`
	Unit    string   `json:"unit,omitempty"`
	Outcome Verdict  `json:"outcome"`
	Source  string   `json:"source,omitempty"` // where the limits come from
	Step    string   `json:"step,omitempty"`
	// Kind is empty for a number, or else [CheckBoolean] or [CheckText].
	Kind string `json:"kind,omitempty"`
	// Text is what was found and Expected what was wanted, if the kind is text.
	Text     string `json:"text,omitempty"`
	Expected string `json:"expected,omitempty"`
}

// These kinds of check have a number too, so that code which knows only numbers judges them rightly.
const (
	// CheckBoolean has the value 1 for true and 0 for false. Both limits are the value wanted, if any.
	CheckBoolean = "boolean"
	// CheckText has the value 1 unless another text was expected. Both limits are 1 if any text was expected.
	CheckText = "text"
)

// Judge returns the check with its outcome set: Pass within its limits, or else beyond.
// A value that is not a number is within no limit.
func (c Check) Judge(beyond Verdict) Check {
	c.Outcome = beyond
	if (c.Min == nil || c.Value >= *c.Min) && (c.Max == nil || c.Value <= *c.Max) {
		c.Outcome = Pass
	}
	return c
}
