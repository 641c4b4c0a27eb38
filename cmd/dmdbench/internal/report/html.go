package report

import (
	"cmp"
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
	"github.com/dmdbench/dmdbench/station"
)

//go:embed templates
var templates embed.FS

func render(w io.Writer, name string, data any) error {
	pages, err := template.New("").Funcs(template.FuncMap{
		"value": plain.Value, "limits": plain.Limits, "software": version.String, "now": time.Now, "join": strings.Join,
		"ordinal":    func(index int) int { return index + 1 },
		"upper":      func(v any) string { return strings.ToUpper(fmt.Sprint(v)) },
		"when":       func(t time.Time) string { return t.UTC().Format("2006-01-02 15:04:05 UTC") },
		"percent":    plain.Percent,
		"heading":    func(title string, simulated bool) heading { return heading{title, simulated} },
		"sampleRule": func() string { return record.SampleRule },
		// A chance is rounded down, so that it is never overstated.
		"chance": func(share float64) string { return plain.Percent(math.Floor(1000*share+1e-9) / 1000) },
		"png": func(data []byte) template.URL {
			return template.URL("data:image/png;base64," + base64.StdEncoding.EncodeToString(data))
		},
	}).ParseFS(templates, "templates/*")
	if err != nil {
		return err
	}
	return pages.ExecuteTemplate(w, name, data)
}

// sortRank puts the checks that passed after all others.
var sortRank = map[dmd.Verdict]int{dmd.Pass: 1}

// partPage is a run, sorted for its report.
type partPage struct {
	record.Record
	Datasheet string
	// Limits are the checks that the part was held to, and Conditions those of the bench.
	Limits, Conditions []dmd.Check
	// Failed are the checks that failed, and Ambient the other voltages, temperatures and light.
	Failed, Ambient []dmd.Check
	// Scattered are the defects outside the findings, and Listed the first of those.
	Scattered, Listed []pixeltest.Defect
	Places            *scatter
	// Crops are of the defects, and Photos of the checklist's items, whose names they have.
	Crops, Photos []record.Picture
}

// Part writes the report of one run, as a page that needs no other file.
func Part(ctx context.Context, w io.Writer, source Source, r record.Record) error {
	page, err := newPartPage(ctx, source, r)
	if err != nil {
		return err
	}
	lot, err := lotOf(ctx, source, r.Lot)
	if err != nil {
		return err
	}
	return render(w, "part.html", struct {
		partPage
		Receipt *record.Lot
	}{page, lot})
}

// lotOf returns nil for no name.
func lotOf(ctx context.Context, source Source, name string) (*record.Lot, error) {
	if name == "" {
		return nil, nil //nolint:nilnil // a run need have no lot
	}
	lot, err := source.Lot(ctx, name)
	return &lot, err
}

func newPartPage(ctx context.Context, source Source, r record.Record) (partPage, error) {
	const mostListed = 300
	page := partPage{Record: r, Scattered: r.Scattered(), Places: &scatter{Numbered: true}}
	page.Datasheet = cmp.Or(r.Shape().Datasheet, builtInDatasheet(r.History.Type))
	page.Listed = page.Scattered[:min(len(page.Scattered), mostListed)]
	page.Places.add(r.Shape(), r.Defects)
	page.Places.outline(r.Findings)
	page.sortChecks()
	pictures, err := source.Pictures(ctx, r.ID)
	for _, picture := range pictures {
		i := slices.IndexFunc(r.Visual, func(item station.VisualItem) bool { return item.Picture == picture.Name })
		if i >= 0 {
			page.Photos = append(page.Photos, record.Picture{Name: r.Visual[i].Name, PNG: picture.PNG})
		} else if picture.Name != "map" { // the stored map is dark, and would print badly
			page.Crops = append(page.Crops, picture)
		}
	}
	return page, err
}

func (p *partPage) sortChecks() {
	for _, c := range p.Checks {
		scripted := p.Script != nil && !strings.HasSuffix(c.Step, station.StepOptical) && plain.Limits(c) != ""
		switch {
		case c.Step == station.StepVisual && strings.HasPrefix(c.Name, "visual_"): // the checklist has a table of its own
			continue
		case c.Source != "" || scripted:
			p.Limits = append(p.Limits, c)
		default:
			p.Conditions = append(p.Conditions, c)
		}
		if c.Outcome == dmd.Fail {
			p.Failed = append(p.Failed, c)
		} else if slices.Contains(ambientQuantities, c.Quantity()) {
			p.Ambient = append(p.Ambient, c)
		}
	}
	slices.SortStableFunc(p.Limits, func(a, b dmd.Check) int { return sortRank[a.Outcome] - sortRank[b.Outcome] })
}

// ambientQuantities describe the conditions that a part was tested under.
var ambientQuantities = []dmd.Quantity{dmd.QuantityVoltage, dmd.QuantityTemperature, dmd.QuantityLight}

// builtInDatasheet names the datasheet for a run whose stored profile does not, since its limits came from there.
func builtInDatasheet(baseType string) string {
	if !slices.Contains(dmd.Names(), baseType) {
		return ""
	}
	part, _ := dmd.Load(baseType) // embedded, and loaded by the tests
	return part.Datasheet
}

// heading is what every printed page carries.
type heading struct {
	Title     string
	Simulated bool
}
