package report

import (
	"bufio"
	"encoding/csv"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/width"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
)

// maxColumns of measurements is well under what a spreadsheet opens.
const maxColumns = 1000

// plainNumber is the rest of a cell that a spreadsheet could only read as a number.
var plainNumber = regexp.MustCompile(`^[-+][0-9]+(\.[0-9]+)?($|[;\t\r\n])`)

// inert keeps a spreadsheet from running a cell as a formula, also where it splits at
// semicolons or tabs in place of commas.
func inert(text string) string {
	var b strings.Builder
	starts := true
	for i, r := range text {
		harmless := i > 0 && plainNumber.MatchString(text[i:])
		if starts && !harmless && strings.ContainsAny(width.Fold.String(string(r)), "=+-@") {
			b.WriteByte('\'')
		}
		b.WriteRune(r)
		starts = strings.ContainsRune(";\t\r\n", r) || starts && (unicode.IsSpace(r) || r == '"')
	}
	return b.String()
}

func cell(c dmd.Check) string {
	switch c.Kind {
	case dmd.CheckText:
		return inert(c.Text)
	case dmd.CheckBoolean:
		return strconv.FormatBool(c.Value != 0)
	}
	return strconv.FormatFloat(c.Value, 'f', -1, 64)
}

// writeCSV has a row for each run, and a column for each measurement that any run made. The standing,
// two marks, the socket and the findings come last, so that no other column moves.
func writeCSV(w *bufio.Writer, s selection) error {
	header := strings.Fields("id started part serial lot operator station verdict simulated method retest_of " +
		"decision reviewer review_reason defects reasons warnings looser software")
	fixed := len(header)
	columns := map[[2]string]int{}
	crowded := false
	if err := s.each(func(r record.Record) error {
		for i, name := range checkNames(r.Checks) {
			key := [2]string{name, r.Checks[i].Unit}
			if _, known := columns[key]; !known && len(columns) == maxColumns {
				crowded = true
			} else if !known {
				columns[key] = len(header)
				header = append(header, inert(strings.TrimSuffix(name+" ("+key[1]+")", " ()")))
			}
		}
		return nil
	}); err != nil {
		return err
	}
	if crowded {
		s.notice(fmt.Sprintf("only the first %d kinds of measurement have a column; the json format has them all",
			maxColumns))
	}
	fmt.Fprint(w, "\ufeff") // without it, Excel does not read UTF-8
	out := csv.NewWriter(w)
	out.UseCRLF = true
	defer out.Flush()
	_ = out.Write(append(header, "standing", "void", "reference", "socket", "findings"))
	return s.each(func(r record.Record) error {
		review, defects := latestReview(r), ""
		if r.SawMirrors() {
			defects = strconv.Itoa(len(r.Defects))
		}
		row := []string{
			r.ID, r.Started.UTC().Format(time.RFC3339), r.Part, r.Serial, r.Lot, r.Operator,
			r.Station, string(r.Verdict), strconv.FormatBool(r.Simulated), r.Method, r.RetestOf,
			review.Decision, review.Reviewer, review.Reason, defects, strings.Join(r.Reasons, " "),
			strings.Join(r.Warnings, " "), strings.Join(r.Looser, "; "), r.Software,
		}
		for i := range row {
			row[i] = inert(row[i])
		}
		row = slices.Concat(row, make([]string, len(header)-fixed))
		for i, name := range checkNames(r.Checks) {
			if at, known := columns[[2]string{name, r.Checks[i].Unit}]; known {
				row[at] = cell(r.Checks[i])
			}
		}
		row = append(row, string(r.Standing), strconv.FormatBool(r.Void != nil),
			strconv.FormatBool(r.Reference != nil), inert(r.Socket))
		return out.Write(append(row, inert(strings.Join(describeFindings(r.Findings), "; "))))
	})
}
