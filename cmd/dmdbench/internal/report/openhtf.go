package report

import (
	"bufio"
	"cmp"
	"crypto/sha1"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/station"
)

// object is one of JSON. The fields in this file are those that OpenHTF's json_factory writes.
type object = map[string]any

var (
	// htfUnits have their names and codes from UN/CEFACT, as in OpenHTF's units.py.
	htfUnits = map[string]struct{ name, code string }{
		"V": {"volt", "VLT"}, "A": {"ampere", "AMP"}, "°C": {"degree Celsius", "CEL"},
		"%": {"percent", "P1"}, "s": {"second [unit of time]", "SEC"},
		"lm": {"lumen", "LUM"}, "W/cm²": {"watt per square centimetre", "N48"},
	}
	htfOptions = object{
		"name": nil, "timeout_s": nil, "run_if": nil, "requires_state": false,
		"force_repeat": false, "repeat_on_measurement_fail": false, "repeat_on_timeout": false,
		"repeat_limit": nil, "run_under_pdb": false, "phase_name_case": "KEEP", "stop_on_measurement_fail": false,
	}
	// OpenHTF has no word for inconclusive, which is the bench's fault as an error is.
	htfOutcomes = map[dmd.Verdict]string{dmd.Pass: "PASS", dmd.Warn: "PASS", dmd.Fail: "FAIL", dmd.Skipped: "SKIP"}
	// htfPhaseResults say what a test does after a phase with each outcome.
	htfPhaseResults = map[string]string{"PASS": "CONTINUE", "FAIL": "CONTINUE", "SKIP": "SKIP", "ERROR": "STOP"}
	emptyList       = []any{}
)

// writeOpenHTF puts each record on a line of its own, so a file of one run is OpenHTF's own JSON.
func writeOpenHTF(w *bufio.Writer, s selection) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return s.counted(func(r record.Record) (err error) {
		var pictures []record.Picture
		if len(r.Defects)+len(r.Findings) > 0 {
			pictures, err = s.source.Pictures(s.ctx, r.ID)
			if err != nil {
				return err
			}
		}
		return encoder.Encode(htfRecord(r, pictures))
	})
}

func codeInfo(name string) object { return object{"name": name, "docstring": nil, "sourcecode": ""} }

func htfRecord(r record.Record, pictures []record.Picture) object {
	name := testName(r)
	start := r.Started.UnixMilli()
	end := max(r.Finished.UnixMilli(), r.Started.UnixMilli())
	outcome := cmp.Or(htfOutcomes[r.Verdict], "ERROR")
	if r.Verdict == dmd.Aborted || r.Verdict == record.Interrupted {
		outcome = "ABORTED"
	}
	details, logs := emptyList, emptyList
	for _, reason := range r.Reasons {
		details = append(details, object{"code": r.Verdict, "description": reason})
	}
	for _, warning := range r.Warnings {
		const pythonWarning = 30
		logs = append(logs, object{
			"level": pythonWarning, "logger_name": "dmdbench", "source": name,
			"lineno": 0, "timestamp_millis": end, "message": warning,
		})
	}
	return object{
		"dut_id": r.Serial, "station_id": r.Station, "start_time_millis": start,
		"end_time_millis": end, "outcome": outcome, "outcome_details": details,
		"marginal":  len(r.Warnings) > 0 && r.Verdict == dmd.Pass,
		"code_info": codeInfo(name), "phases": htfPhases(r, pictures),
		"subtests": emptyList, "branches": emptyList, "diagnosers": emptyList, "diagnoses": emptyList, "log_records": logs,
		"metadata": object{
			"test_name": name, "config": object{}, "record": r.ID, "part": r.Part, "lot": r.Lot,
			"operator": r.Operator, "verdict": r.Verdict, "simulated": r.Simulated,
			"method": r.Method, "retest_of": r.RetestOf, "software": r.Software,
			"fixture": r.Fixture, "defects": r.Defects, "reviews": r.Reviews,
			"findings": r.Findings, "standing": r.Standing,
			"socket": r.Socket, "failed_before": r.FailedBefore,
			"answers": r.Answers, "instruments": r.Instruments,
		},
	}
}

// withEveryStep adds a step for any checks that were made outside all of them.
func withEveryStep(r record.Record) []station.Step {
	steps := slices.Clone(r.Steps)
	own := len(r.Steps)
	for _, c := range r.Checks {
		i := slices.IndexFunc(steps, func(s station.Step) bool { return s.Name == c.Step })
		if i < 0 {
			steps = append(steps, station.Step{Name: c.Step, Outcome: c.Outcome})
		} else if i >= own && c.Outcome != dmd.Pass {
			steps[i].Outcome = c.Outcome
		}
	}
	return steps
}

// htfPhases lays the steps end to end, since a record has only their lengths.
func htfPhases(r record.Record, pictures []record.Picture) []any {
	measured := map[string]object{}
	names := checkNames(r.Checks)
	for i, c := range r.Checks {
		if measured[c.Step] == nil {
			measured[c.Step] = object{}
		}
		measured[c.Step][names[i]] = htfMeasurement(names[i], c)
	}
	phases := emptyList
	at := r.Started.UnixMilli()
	for i, step := range withEveryStep(r) {
		measurements := measured[step.Name]
		attachments := object{}
		delete(measured, step.Name)
		if measurements == nil {
			measurements = object{}
		}
		if strings.HasSuffix(step.Name, station.StepOptical) {
			for _, p := range pictures {
				attachments[p.Name+".png"] = object{
					"mimetype": "image/png", "sha1": fmt.Sprintf("%x", sha1.Sum(p.PNG)), "data": p.PNG,
				}
			}
			pictures = nil
		}
		outcome := cmp.Or(htfOutcomes[step.Outcome], "ERROR")
		end := min(at+int64(1000*step.Seconds), max(r.Finished.UnixMilli(), at))
		phases = append(phases, object{
			"name": step.Name, "descriptor_id": i + 1, "codeinfo": codeInfo(step.Name),
			"measurements": measurements, "attachments": attachments,
			"start_time_millis": at, "end_time_millis": end, "outcome": outcome, "marginal": step.Outcome == dmd.Warn,
			"result":  object{"phase_result": htfPhaseResults[outcome]},
			"options": htfOptions, "subtest_name": nil, "diagnosers": emptyList,
			"diagnosis_results": emptyList, "failure_diagnosis_results": emptyList,
		})
		at = end
	}
	return phases
}

func htfMeasurement(name string, c dmd.Check) object {
	m := object{"name": name, "outcome": cmp.Or(htfOutcomes[c.Outcome], "FAIL"), "measured_value": c.Value}
	number := func(x *float64) string { return strconv.FormatFloat(*x, 'f', -1, 64) }
	validator := "x"
	if c.Min != nil {
		validator = number(c.Min) + " <= x"
	}
	if c.Max != nil {
		validator += " <= " + number(c.Max)
		if c.Min != nil && *c.Min == *c.Max {
			validator = "x == " + number(c.Max)
		}
	}
	switch c.Kind {
	case dmd.CheckText:
		m["measured_value"] = c.Text
		validator = "x == " + strconv.Quote(c.Expected)
	case dmd.CheckBoolean:
		m["measured_value"] = c.Value != 0
		validator = "x == True"
		if c.Min != nil && *c.Min == 0 {
			validator = "x == False"
		}
	}
	if c.Min != nil || c.Max != nil {
		m["validators"] = []string{validator}
	}
	if unit, known := htfUnits[c.Unit]; known {
		m["units"] = object{"name": unit.name, "code": unit.code, "suffix": c.Unit}
	} else if c.Unit != "" {
		m["units"] = object{"name": c.Unit, "code": nil, "suffix": c.Unit}
	}
	return m
}
