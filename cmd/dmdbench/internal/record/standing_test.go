package record_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

var outcomes = map[string]outcome{
	"pass":         {passes: "ab"},
	"pass-a":       {passes: "a"},
	"pass-b":       {passes: "b"},
	"fail-a":       {passes: "b", fails: "a"},
	"fail-ab":      {fails: "ab"},
	"refuse":       {passes: "a", end: dmd.Fail},
	"inconclusive": {},
	"error":        {fails: "a", end: dmd.Error},
	"abort":        {passes: "a", end: dmd.Aborted},
	"fail-abort":   {fails: "a", end: dmd.Aborted},
}

func TestStanding(t *testing.T) {
	t.Parallel()
	l := newLine(t)
	for story, want := range map[string]record.Standing{
		"inconclusive error abort":                      record.Untested,
		"pass error":                                    record.Good,
		"error pass":                                    record.Good,
		"error pass-b":                                  record.Untested,
		"pass fail-a":                                   record.Failed,
		"fail-a pass":                                   record.Held,
		"fail-a pass-b":                                 record.Failed,
		"fail-ab pass-a pass-b":                         record.Failed,
		"fail-a pass fail-a":                            record.Failed,
		"refuse pass":                                   record.Held,
		"fail-abort pass":                               record.Held,
		"fail-a accept":                                 record.Good,
		"fail-a accept fail-a pass":                     record.Held,
		"pass reject":                                   record.Failed,
		"pass reject pass":                              record.Failed,
		"pass reject accept":                            record.Good,
		"fail-a void":                                   record.Untested,
		"pass fail-a void":                              record.Good,
		"fail-a pass accept void":                       record.Failed,
		"fail-a house pass":                             record.Held,
		"pass clock-back fail-a":                        record.Failed,
		"fail-a accept clock-back fail-a":               record.Failed,
		"fail-a sync other clock-back pass accept":      record.Good,
		"fail-a other clock-on pass accept":             record.Held, // the reviewer knew of no failure
		"pass sync reject other clock-on accept":        record.Failed,
		"pass sync reject sync other clock-back accept": record.Good,
	} {
		t.Run(story, func(t *testing.T) {
			at, profile, last := 0, l.profiles[0], ""
			l.clocks[1] = l.clocks[0]
			for word := range strings.FieldsSeq(story) {
				switch word {
				case record.Accept, record.Reject:
					require.NoError(t, l.review(at, last, word))
				case "void":
					require.NoError(t, l.void(at, last))
				case "house":
					profile = l.profiles[1]
				case "other":
					at = 1
				case "sync":
					l.syncAll()
				case "clock-back":
					l.clocks[at] = l.clocks[at].Add(-24 * time.Hour)
				case "clock-on":
					l.clocks[at] = l.clocks[at].Add(24 * time.Hour)
				default:
					require.Contains(t, outcomes, word)
					last = l.run(at, profile, story, "", outcomes[word]).ID
				}
			}
			l.syncAll()
			for _, store := range []*record.Store{l.stations[0], l.stations[1], l.server} {
				assert.Equal(t, want, l.standing(store, strings.ToUpper(story)))
			}
		})
	}
}

func TestAResultSaysThatThePartFailedBefore(t *testing.T) {
	l := newLine(t)
	failed := l.run(0, l.profiles[0], "S1", "", outcomes["fail-a"])
	other := l.run(0, dmdtest.Part(t, "DLP650NE"), "S1", "", outcomes["pass"])
	again := l.run(0, l.profiles[1], "s 1", "", outcomes["pass"])
	assert.Empty(t, failed.Words())
	assert.Equal(t, record.Good, other.Standing, "another type is another part")
	assert.Equal(t, []string{failed.ID, failed.ID}, []string{again.FailedBefore, again.RetestOf})
	assert.Regexp(t, "failed before.*HELD", strings.Join(again.Words(), " "))
	require.NoError(t, l.void(0, failed.ID))
	assert.ErrorContains(t, l.void(0, failed.ID), "voided by QA")
	assert.ErrorContains(t, l.review(0, failed.ID, record.Accept), "voided by QA")
}

func TestAMarkingIsItsSerialNumber(t *testing.T) {
	l := newLine(t)
	l.run(0, l.profiles[0], "GH1 L2", "", outcomes["fail-a"])
	for _, spelling := range []string{
		"*DLP780NEA0FYU GH1 L2", "dlp780ne-gh1l2", "*GH1 L2", "GH1\u00a0L2", "\ufeffGH1\u200bL2",
	} {
		t.Run(spelling, func(t *testing.T) {
			assert.Equal(t, record.Held, l.run(0, l.profiles[0], spelling, "", outcomes["pass"]).Standing)
		})
	}
	assert.Equal(t, []string{"T1", "DLP780NE"}, []string{record.SerialKey("DLP650NE T1"), record.SerialKey("DLP780NE")})
}
