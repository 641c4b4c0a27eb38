package report

import (
	"context"
	"embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/internal/version"
	"github.com/dmdbench/dmdbench/pixeltest"
)

//go:embed templates
var templates embed.FS

func render(w io.Writer, name string, data any) error {
	pages, err := template.New("").Funcs(template.FuncMap{
		"value": plain.Value, "limits": plain.Limits, "software": version.String, "now": time.Now,
		"ordinal": func(index int) int { return index + 1 },
		"upper":   func(v any) string { return strings.ToUpper(fmt.Sprint(v)) },
		"when":    func(t time.Time) string { return t.UTC().Format("2006-01-02 15:04:05 UTC") },
		"percent": plain.Percent,
		"chance":  func(share float64) string { return plain.Percent(math.Floor(1000*share+1e-9) / 1000) }, // never overstated
		"png": func(data []byte) template.URL {
			return template.URL("data:image/png;base64," + base64.StdEncoding.EncodeToString(data))
		},
	}).ParseFS(templates, "templates/*")
	if err != nil {
		return err
	}
	return pages.ExecuteTemplate(w, name, data)
}

// passing sorts the checks that need attention first.
var passing = map[dmd.Verdict]int{dmd.Pass: 1}

// partPage is a run, sorted for its report.
type partPage struct {
	record.Record
	// Limits are the checks that the part was held to, and Conditions those of the bench.
	Limits, Conditions []dmd.Check
	// Scattered are the defects outside the findings, and Listed the first of those.
	Scattered, Listed []pixeltest.Defect
	Places            *scatter
	Crops             []record.Picture
}

// Part writes the report of one run, as a page that needs no other file.
func Part(ctx context.Context, w io.Writer, source Source, r record.Record) error {
	const mostListed = 300
	page := partPage{Record: r, Scattered: r.Scattered(), Places: &scatter{Numbered: true}}
	page.Listed = page.Scattered[:min(len(page.Scattered), mostListed)]
	page.Places.add(r.Shape(), r.Defects)
	page.Places.outline(r.Findings)
	for _, c := range r.Checks {
		if c.Source != "" || r.Script != nil && !strings.HasSuffix(c.Step, "optical") && plain.Limits(c) != "" {
			page.Limits = append(page.Limits, c)
		} else {
			page.Conditions = append(page.Conditions, c)
		}
	}
	slices.SortStableFunc(page.Limits, func(a, b dmd.Check) int { return passing[a.Outcome] - passing[b.Outcome] })
	pictures, err := source.Pictures(ctx, r.ID)
	if err != nil {
		return err
	}
	if len(pictures) > 0 {
		page.Crops = pictures[1:] // the stored map is dark, and would print badly
	}
	return render(w, "part.html", page)
}
