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
	m := newModel(Config{})
	m.last = &outcome{array: dmdtest.Part(t, "DLP780NE").Array}
	m.screen = ready{}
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
		ansi.Strip(m.screen.view(m, 82, 22)))
	assert.Contains(t, stack(m.last.allNotes()...), "Finding 9: dark spot")
}
