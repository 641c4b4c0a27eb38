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

// escapeFormula puts ' before what a spreadsheet would run as a formula. It does so after a semicolon or a tab too,
// since a spreadsheet may split cells there.
func escapeFormula(text string) string {
	var b strings.Builder
	atCellStart := true
	for i, r := range text {
		if atCellStart && strings.ContainsAny(width.Fold.String(string(r)), "=+-@") {
			laterNumber := strings.TrimSpace(text[:i]) != "" && plainNumber.MatchString(text[i:]) // as in "A;-1"
			if !laterNumber {
				b.WriteByte('\'')
			}
		}
		b.WriteRune(r)
		atCellStart = strings.ContainsRune(";\t\r\n", r) || atCellStart && (unicode.IsSpace(r) || r == '"')
	}
	return b.String()
}

func escapeFormulas(cells ...string) []string {
	for i := range cells {
		cells[i] = escapeFormula(cells[i])
	}
	return cells
}

func cell(c dmd.Check) string {
	switch c.Kind {
	case dmd.CheckText:
		return escapeFormula(c.Text)
	case dmd.CheckBoolean:
		return strconv.FormatBool(c.Value != 0)
	}
	return strconv.FormatFloat(c.Value, 'f', -1, 64)
}

// The columns before and after the measurements. New ones go last, so that no other column moves.
var (
	leadingColumns = []string{
		"id", "started", "part", "serial", "lot", "operator", "station", "verdict", "simulated", "method", "retest_of",
		"decision", "reviewer", "review_reason", "defects", "reasons", "warnings", "looser", "software",
	}
	trailingColumns = []string{"standing", "void", "reference", "socket", "findings"}
)

func leadingCells(r record.Record) []string {
	review := latestReview(r)
	defects := ""
	if r.SawMirrors() {
		defects = strconv.Itoa(len(r.Defects))
	}
	return escapeFormulas(
		r.ID, r.Started.UTC().Format(time.RFC3339), r.Part, r.Serial, r.Lot, r.Operator,
		r.Station, string(r.Verdict), strconv.FormatBool(r.Simulated), r.Method, r.RetestOf,
		review.Decision, review.Reviewer, review.Reason, defects, strings.Join(r.Reasons, " "),
		strings.Join(r.Warnings, " "), strings.Join(r.Looser, "; "), r.Software)
}

func trailingCells(r record.Record) []string {
	return escapeFormulas(
		string(r.Standing), strconv.FormatBool(r.Void != nil), strconv.FormatBool(r.Reference != nil),
		r.Socket, strings.Join(describeFindings(r.Findings), "; "))
}

// measurement is what gets a column of its own.
type measurement struct{ name, unit string }

func (m measurement) heading() string {
	if m.unit == "" {
		return escapeFormula(m.name)
	}
	return escapeFormula(m.name + " (" + m.unit + ")")
}

// findColumns numbers the measurements that any run made, in the order that they are first met.
func findColumns(s selection) (map[measurement]int, error) {
	columns := map[measurement]int{}
	tooMany := false
	err := s.each(func(r record.Record) error {
		for i, name := range checkNames(r.Checks) {
			m := measurement{name, r.Checks[i].Unit}
			_, known := columns[m]
			if !known && len(columns) == maxColumns {
				tooMany = true
			} else if !known {
				columns[m] = len(columns)
			}
		}
		return nil
	})
	if err == nil && tooMany {
		s.notice(fmt.Sprintf("only the first %d measurements have a column. The json format has them all", maxColumns))
	}
	return columns, err
}

// writeCSV has a row for each run, and a column for each measurement.
func writeCSV(w *bufio.Writer, s selection) error {
	columns, err := findColumns(s)
	if err != nil {
		return err
	}
	headings := make([]string, len(columns))
	for m, column := range columns {
		headings[column] = m.heading()
	}
	fmt.Fprint(w, "\ufeff") // without it, Excel does not read UTF-8
	out := csv.NewWriter(w)
	out.UseCRLF = true
	defer out.Flush()
	_ = out.Write(slices.Concat(leadingColumns, headings, trailingColumns))
	return s.each(func(r record.Record) error {
		values := make([]string, len(columns))
		for i, name := range checkNames(r.Checks) {
			if column, known := columns[measurement{name, r.Checks[i].Unit}]; known {
				values[column] = cell(r.Checks[i])
			}
		}
		return out.Write(slices.Concat(leadingCells(r), values, trailingCells(r)))
	})
}
