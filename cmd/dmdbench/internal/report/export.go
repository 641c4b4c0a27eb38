// Package report writes records as pages for people, and in other programs' formats.
package report

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/suggest"
	"github.com/dmdbench/dmdbench/pixeltest"
)

// Source is a store of records.
type Source interface {
	List(ctx context.Context, f record.Filter) ([]record.Summary, error)
	Each(ctx context.Context, f record.Filter, use func(record.Record) error) error
	Lot(ctx context.Context, name string) (record.Lot, error)
	Pictures(ctx context.Context, id string) ([]record.Picture, error)
}

// selection is the runs to export. It may be read more than once.
type selection struct {
	ctx    context.Context
	source Source
	filter record.Filter
	// notice tells the user of anything left out.
	notice func(string)
}

// each skips a run that is still going, which has nothing to report yet.
func (s selection) each(use func(record.Record) error) error {
	return s.source.Each(s.ctx, s.filter, func(r record.Record) error {
		if r.Verdict == record.Running {
			return nil
		}
		return use(r)
	})
}

// counted skips void runs and checks of the bench too, for a format that cannot mark one.
func (s selection) counted(use func(record.Record) error) error {
	return s.each(func(r record.Record) error {
		if !r.Counts() {
			return nil
		}
		return use(r)
	})
}

// An exporter need not check its writes, since the writer keeps the first error.
var exporters = map[string]func(*bufio.Writer, selection) error{
	"csv": writeCSV, "json": writeJSON, "junit": writeJUnit, "openhtf": writeOpenHTF, "stdf": writeSTDF,
}

// Formats returns those that [Export] writes.
func Formats() []string { return slices.Sorted(maps.Keys(exporters)) }

// CheckFormat refuses a format that is not one of [Formats].
func CheckFormat(format string) error {
	if exporters[strings.ToLower(format)] == nil {
		return fmt.Errorf("unknown format %.40q; %s", format, suggest.Hint(format, Formats()))
	}
	return nil
}

// Export writes the runs that match, one at a time.
func Export(ctx context.Context, w io.Writer, format string, s Source, f record.Filter, notice func(string)) error {
	if err := CheckFormat(format); err != nil {
		return err
	}
	buffer := bufio.NewWriter(w)
	write := exporters[strings.ToLower(format)]
	err := write(buffer, selection{ctx, s, f, notice})
	return cmp.Or(err, buffer.Flush())
}

func writeJSON(w *bufio.Writer, s selection) error {
	separator := ""
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	fmt.Fprintln(w, "[")
	defer fmt.Fprintln(w, "]")
	return s.each(func(r record.Record) error {
		fmt.Fprint(w, separator)
		separator = ","
		return encoder.Encode(r)
	})
}

// checkNames returns a name for each of a run's checks. A script may make one check many times,
// and the later ones are numbered.
func checkNames(checks []dmd.Check) []string {
	names := make([]string, len(checks))
	taken := map[string]int{}
	for i, c := range checks {
		name := c.Name
		for taken[name] > 0 {
			taken[c.Name]++
			name = fmt.Sprint(c.Name, " #", taken[c.Name])
		}
		taken[name]++
		names[i] = name
	}
	return names
}

// testName is that of a run's script, or "inspect".
func testName(r record.Record) string {
	if r.Script != nil {
		return r.Script.Name
	}
	return "inspect"
}

func describeFindings(findings []pixeltest.Finding) []string {
	texts := make([]string, len(findings))
	for i, f := range findings {
		texts[i] = f.String()
	}
	return texts
}

func latestReview(r record.Record) record.Review {
	if len(r.Reviews) == 0 {
		return record.Review{}
	}
	return r.Reviews[len(r.Reviews)-1]
}
