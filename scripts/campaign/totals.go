package main

import (
	"fmt"
	"image"
	"maps"
	"slices"
	"sync"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/pixeltest"
)

// counts are for one class of bench. Mirrors and findings count only in runs that gave a verdict.
type counts struct {
	parts, bad, falsePass, falseFail, inconclusive, errors int
	mirrors, missedMirrors, falseCalls                     int
	findings, missedFindings, falseFindings                int
}

func (c *counts) wrong() int { return c.falsePass + c.falseFail + c.errors }

func (c *counts) imperfect() int {
	return c.inconclusive + c.missedMirrors + c.falseCalls + c.missedFindings + c.falseFindings
}

func (c *counts) add(p *planting, got pixeltest.Report) {
	c.parts++
	if p.verdict == dmd.Fail {
		c.bad++
	}
	switch got.Verdict {
	case p.verdict:
	case dmd.Pass:
		c.falsePass++
	case dmd.Fail:
		c.falseFail++
	case dmd.Inconclusive:
		c.inconclusive++
		return
	default:
		c.errors++
		return
	}
	c.addFindings(p, got.Findings)
	if !p.fails {
		c.addMirrors(p, got.Defects)
	}
}

func (c *counts) addMirrors(p *planting, got []pixeltest.Defect) {
	planted := len(p.defects) + len(p.odd)
	c.mirrors += planted
	c.missedMirrors += planted
	for _, d := range got {
		if slices.Contains(p.defects, d) || slices.Contains(p.odd, image.Pt(d.X, d.Y)) {
			c.missedMirrors--
		} else {
			c.falseCalls++
		}
	}
}

func (c *counts) addFindings(p *planting, got []pixeltest.Finding) {
	if p.area.Empty() {
		c.falseFindings += len(got)
		return
	}
	c.findings++
	isPlanted := func(f pixeltest.Finding) bool { return f.Bounds().Overlaps(p.area) && (f.Mirrors > 0) == p.fails }
	if !slices.ContainsFunc(got, isPlanted) {
		c.missedFindings++
	}
}

type totals struct {
	sync.Mutex
	verbose bool
	byBench map[string]*counts
}

func (t *totals) add(label, bench string, p *planting, got pixeltest.Report) {
	t.Lock()
	defer t.Unlock()
	if t.byBench[bench] == nil {
		t.byBench[bench] = &counts{}
	}
	c := t.byBench[bench]
	before := *c
	c.add(p, got)
	if c.wrong() > before.wrong() || t.verbose && bench != poorBench && c.imperfect() > before.imperfect() {
		fmt.Printf("%s is %s and should be %s: planted %v %v, found %v %v %v\n", label, got.Verdict, p.verdict,
			p.defects, p.flaws, got.Defects[:min(len(got.Defects), 12)], got.Findings[:min(len(got.Findings), 3)], got.Reasons)
	}
}

func (t *totals) acceptable() bool {
	const maxInconclusive = 0.01
	var wrong, parts, inconclusive int
	for bench, c := range t.byBench {
		wrong += c.wrong()
		if bench != poorBench {
			parts += c.parts
			inconclusive += c.inconclusive
		}
	}
	return wrong == 0 && float64(inconclusive) <= maxInconclusive*float64(parts)
}

func (t *totals) print() {
	fmt.Println("| Bench | Parts | Bad | False PASS | False FAIL | Inconclusive | Errors " +
		"| Mirrors missed | False calls | Findings missed | False findings |")
	fmt.Println("|---|---|---|---|---|---|---|---|---|---|---|")
	for _, bench := range slices.Sorted(maps.Keys(t.byBench)) {
		c := t.byBench[bench]
		fmt.Printf("| %s | %d | %d | %d | %d | %d | %d | %d of %d | %d | %d of %d | %d |\n", bench,
			c.parts, c.bad, c.falsePass, c.falseFail, c.inconclusive, c.errors,
			c.missedMirrors, c.mirrors, c.falseCalls, c.missedFindings, c.findings, c.falseFindings)
	}
}
