package pixeltest

import (
	"image"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

func TestTheMapOutlinesFindings(t *testing.T) {
	array := dmdtest.Part(t, "DLP780NE").Array
	r := Report{Findings: []Finding{{Kind: DarkSpot, X: 400, Y: 300, Width: 60, Height: 40, Contrast: -0.1}}}
	bare, place := drawMap(array, nil, nil)
	outlined := ReportMap(array, r).Image
	for _, rim := range []image.Point{{396, 320}, {463, 320}, {430, 296}, {430, 343}} {
		assert.Equal(t, ink, outlined.At(place(rim).X, place(rim).Y), rim)
	}
	middle := place(image.Pt(430, 320))
	assert.Equal(t, bare.At(middle.X, middle.Y), outlined.At(middle.X, middle.Y))
}

func TestOneMirrorStandsForAFinding(t *testing.T) {
	part := dmdtest.Small(t, "DLP780NE")
	between := Defect{X: 40, Y: 90, Kind: Bright}
	defects := []Defect{between}
	for x := 3; x < part.Array.Columns; x += 16 {
		for y := range part.Array.Rows {
			defects = append(defects, Defect{X: x, Y: y, Kind: Dark})
		}
	}
	r, err := Score(part, defects)
	require.NoError(t, err)
	assert.Equal(t, []Defect{between}, r.Scattered())
	assert.Equal(t, []Defect{{X: 3, Y: 0, Kind: Dark}, between}, r.cropped())
}
