package dmd_test

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

// designRows are the keys of a profile's [adapter] table, with their titles on the adapter page.
var designRows = [][2]string{
	{"socket_load", "Socket load, spread evenly"},
	{"window", "Window temperature"},
	{"esd", "Static discharge, ±"},
	{"logic_absolute", "Logic inputs, absolute"},
	{"logic_levels", "Logic levels"},
	{"logic_edges", "Logic edges"},
	{"data_absolute", "Data inputs, absolute"},
	{"data_levels", "Data levels"},
	{"data_edges", "Data edges"},
	{"termination", "Termination"},
}

// designTable gives a column to each part.
func designTable(parts ...*dmd.Part) string {
	row := func(title string, cell func(*dmd.Part) string) string {
		line := "| " + title + " |"
		for _, p := range parts {
			line += " " + cell(p) + " |"
		}
		return line + "\n"
	}
	var table strings.Builder
	for _, r := range designRows {
		table.WriteString(row(r[1], func(p *dmd.Part) string {
			l, stated := p.Adapter[r[0]]
			if !stated {
				return "Not stated"
			}
			return fmt.Sprintf("%s (%s)", l.Limit, l.Section)
		}))
	}
	return table.String() + row("Wait after the reset pin rises", func(p *dmd.Part) string {
		return fmt.Sprintf("%v after %s (%s)", p.Power.ReleaseDelay, p.Power.ResetPin, releaseSections[p.Name])
	})
}

// releaseSections narrows each profile's list of power sections to the one that gives the wait.
var releaseSections = map[string]string{
	"DLP650NE": "6.4", "DLP780NE": "5.4", "DLP780TE": "5.4", "DLP471NE": "9", "DLP481XE": "5.8",
}

func TestAdapterPageHasTheProfilesLimits(t *testing.T) {
	text, err := os.ReadFile("../docs/adapter.md")
	require.NoError(t, err)
	page := strings.ReplaceAll(string(text), "\r\n", "\n")
	for _, dlp780 := range []string{"DLP780NE", "DLP780TE"} { // they share a column
		var parts []*dmd.Part
		for _, name := range []string{"DLP650NE", dlp780, "DLP471NE", "DLP481XE"} {
			p := dmdtest.Part(t, name)
			assert.Contains(t, p.Power.Section, releaseSections[name])
			parts = append(parts, p)
		}
		table := designTable(parts...)
		assert.True(t, strings.Contains(page, table), "docs/adapter.md needs these rows:\n%s", table)
	}
}

// Every figure of a design limit must stand in the section that it cites.
func TestDesignLimitsAgainstDatasheets(t *testing.T) {
	figure := regexp.MustCompile(`\d+(\.\d+)?`)
	for _, name := range dmd.Names() {
		t.Run(name, func(t *testing.T) {
			text, err := os.ReadFile("../../shared/datasheets/" + name + ".txt")
			if err != nil {
				t.Skip("the datasheets are not beside this clone")
			}
			for key, l := range dmdtest.Part(t, name).Adapter {
				figures := figure.FindAllString(datasheetSection(string(text), l.Section), -1)
				assert.Subset(t, figures, figure.FindAllString(l.Limit, -1), key)
			}
		})
	}
}

// datasheetSection joins the text under every heading with a number, since a table may continue under another.
func datasheetSection(text, number string) string {
	heading := regexp.MustCompile(`^[#* ]*(\d+\.\d+) [A-Z]`)
	var section strings.Builder
	inside := false
	for line := range strings.Lines(text) {
		if m := heading.FindStringSubmatch(line); m != nil {
			inside = m[1] == number
		}
		if inside {
			section.WriteString(line)
		}
	}
	return section.String()
}
