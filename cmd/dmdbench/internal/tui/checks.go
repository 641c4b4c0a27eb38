package tui

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/station"
)

// checkWords has the checks whose names in the records say too little.
var checkWords = map[string]string{
	"bright_active":      "Bright mirrors",
	"bright_pom":         "Bright border mirrors",
	"dark_active":        "Dark mirrors",
	"unstable":           "Unstable mirrors",
	"adjacent":           "Faulty mirrors that touch",
	"out_of_spec":        "Mirrors out of spec",
	"unclear":            "Mirrors in doubt",
	"total_current":      "Total current",
	"tp1_temperature":    "Ceramic temperature",
	"light":              "Picture brightness",
	"saturation":         "Overexposed area",
	"coverage":           "Array in view",
	"sampling":           "Camera resolution",
	"residual":           "Alignment error",
	"ambient":            "Room light",
	"noise":              "Camera noise",
	"gray_noise":         "Camera noise on Gray 10",
	"texture":            "Screen grain",
	"bad_pixels":         "Bad camera pixels",
	"movement":           "Camera movement",
	"banding":            "Flicker stripes",
	"wrong_frames":       "Wrong pictures",
	"decoys_missed":      "Decoys missed",
	"screens_confirmed":  "Patterns checked",
	"calibration_misfit": "Screen spots changed",
}

// checkName gives a check's name in a technician's words.
func checkName(name string) string {
	if words, known := checkWords[name]; known {
		return words
	}
	words := strings.Split(plain.Safe(name), "_")
	switch last := words[len(words)-1]; {
	case len(words) > 1 && words[0] == station.StepVisual:
		words = words[1:]
	case len(words) == 3 && last == "delta":
		return strings.ToUpper(words[0]) + " to " + strings.ToUpper(words[1])
	case len(words) == 2 && (last == "voltage" || last == "current" || last == "register"):
		return strings.ToUpper(words[0]) + " " + last
	}
	return capitalise(strings.Join(words, " "))
}

func capitalise(text string) string { return strings.TrimSuffix(plain.Sentence(text), ".") }

// checkRow sets a check against its limit. A brief row leaves out the source, and units such as "mirrors".
func checkRow(c dmd.Check, brief bool) []string {
	mark := verdictMark(c.Outcome)
	name := checkName(c.Name)
	limits := plain.Safe(plain.Limits(c))
	if c.Outcome != dmd.Pass {
		name = styleOf(c.Outcome).text.Render(name)
	} else if limits == "" {
		mark = " " // it is only recorded
	}
	if !brief {
		return []string{mark + " " + name, plain.Safe(plain.Value(c)), limits, faint.Render(plain.Safe(c.Source))}
	}
	if !slices.Contains([]string{"V", "A", "°C", "%"}, c.Unit) {
		c.Unit = ""
	}
	return []string{mark + " " + name, plain.Value(c), faint.Render(limits)}
}

func checkTable(checks []dmd.Check, brief bool) string {
	rows := make([][]string, len(checks))
	for i, c := range checks {
		rows[i] = checkRow(c, brief)
	}
	return table(rows)
}

// briefTable lists checks in brief, with those that need attention first.
func briefTable(checks []dmd.Check) string {
	flagged, passed := splitChecks(checks)
	return checkTable(append(flagged, passed...), true)
}

// splitChecks separates those that need attention, failures first, from those that passed.
func splitChecks(checks []dmd.Check) (flagged, passed []dmd.Check) {
	var others []dmd.Check
	for _, c := range checks {
		switch c.Outcome {
		case dmd.Pass:
			passed = append(passed, c)
		case dmd.Fail:
			flagged = append(flagged, c)
		default:
			others = append(others, c)
		}
	}
	return append(flagged, others...), passed
}

// byStep groups checks under their steps, in the order of the run.
func byStep(checks []dmd.Check) (steps []string, groups map[string][]dmd.Check) {
	groups = map[string][]dmd.Check{}
	for _, c := range checks {
		step := capitalise(plain.Safe(cmp.Or(c.Step, "other")))
		if groups[step] == nil {
			steps = append(steps, step)
		}
		groups[step] = append(groups[step], c)
	}
	return steps, groups
}

// foldedChecks sums up checks that passed in as much detail as fits: the limits on mirrors and a line for
// each step, or only those lines, or one line.
func foldedChecks(passed []dmd.Check, height int) string {
	if len(passed) == 0 {
		return ""
	}
	steps, groups := byStep(passed)
	if height < len(steps) {
		return verdictMark(dmd.Pass) + " " + counted(len(passed), "check") + " passed"
	}
	var rows [][]string
	for _, step := range steps {
		count := faint.Render(counted(len(groups[step]), "check") + " passed")
		rows = append(rows, []string{verdictMark(dmd.Pass) + " " + step, count})
	}
	limits := slices.DeleteFunc(slices.Clone(passed), func(c dmd.Check) bool {
		return c.Quantity() != dmd.QuantityMirrors || c.Source == ""
	})
	if len(limits) == 0 || height < len(steps)+len(limits)+1 {
		return table(rows)
	}
	return stack(checkTable(limits, true), "", table(rows))
}
