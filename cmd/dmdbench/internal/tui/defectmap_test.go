package tui

import (
	"image"
	"testing"

	"github.com/charmbracelet/x/ansi"
	"github.com/stretchr/testify/assert"

	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/pixeltest"
)

func TestTheMapOfAPartWithOnlyBlemishes(t *testing.T) {
	m := &model{last: &outcome{part: dmdtest.Part(t, "DLP780NE")}, screen: ready{}}
	for i := range 9 {
		spot := pixeltest.Finding{Kind: pixeltest.DarkSpot, X: 100 + 200*i, Y: 500, Width: 20, Height: 10, Contrast: -0.1}
		m.last.Findings = append(m.last.Findings, spot)
	}
	assert.Nil(t, m.action("f5"), "there is no defect to review")
	m.action("f4")()
	assert.Nil(t, m.action("f6"), "there is no defect to go to")
	m.action("f2")()
	assert.Equal(t, image.Pt(1710, 505), m.screen.(*defectMap).cursor)
	assert.Regexp(t, `(?s)▶ 9 of 9: dark spot of 20x10 mirrors at \(1700, 500\).*1 ──.*9 ━━┓.*┃ ><┃`,
		ansi.Strip(m.screen.view(m, 78, 20)))
	assert.Contains(t, m.last.notes(78, true), "Finding 9: dark spot")
}
