package tui

import (
	"context"
	"fmt"
	"image"
	"strings"

	"charm.land/lipgloss/v2"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

// aiming is a live view of how well the camera sees the array.
type aiming struct {
	latest pixeltest.Aim
	rounds int // of shots, that are complete
}

func (m *model) aim() {
	part, w := m.trayPart(), m.workers
	if part == nil {
		m.notice = "Choose the part in the set-up first."
		return
	}
	lines := []string{"It will be powered, and will show patterns while you aim and focus the camera. " +
		"Another type of part could be harmed."}
	m.confirm("Is a "+part.Name+" in the socket?", lines, "Yes, power it", func() {
		a := &aiming{}
		m.withPower(a, part, "", func(ctx context.Context, _ *backend.Bench, on *station.Session) error {
			for {
				latest, err := on.Aim(ctx)
				if err != nil {
					return err
				}
				w.post(func(*model) {
					a.latest = latest
					a.rounds++
				})
			}
		})
	})
}

func (*aiming) keys(*model) []binding { return []binding{{"esc", "Done: power down", nil}} }

func (a *aiming) view(m *model, width, height int) string {
	return panel("Aim and focus", a.report(m, width-panelColumns, height-panelRows), width, height)
}

func (a *aiming) report(m *model, width, height int) string {
	progress := fmt.Sprintf("Round %d, shot %d of %d.", a.rounds+1, m.live.shot, m.live.shots) +
		" Keep the camera still for one round."
	if a.rounds == 0 {
		return progress
	}
	top := styleOf(dmd.Pass).badge.Render(" READY ") + " " + progress
	if a.latest.Verdict != dmd.Pass {
		top = stack(caution.Render(" NOT READY ")+" "+progress, wrap(a.latest.Reasons[0], width))
	}
	figures := stack(briefTable(a.latest.Checks), "", m.live.healthSummary())
	view := picture(a.latest.Picture, width-lipgloss.Width(figures)-2, height-lipgloss.Height(top)-1)
	return stack(top, "", beside(figures, view))
}

// picture draws a photograph in shades, and whatever is drawn on it in colour as a cross.
func picture(img image.Image, width, height int) string {
	if img == nil || width < 2 || height < 1 {
		return ""
	}
	size := img.Bounds().Size()
	step := max(divideUp(2*size.X, width), divideUp(size.Y, height), 2) // pixels to a row; a column has half
	var lines []string
	for y := 0; y+step <= size.Y; y += step {
		var line strings.Builder
		for x := 0; x+step/2 <= size.X; x += (step + 1) / 2 {
			line.WriteString(pictureCell(img, image.Rect(x, y, x+step/2, y+step)))
		}
		lines = append(lines, line.String())
	}
	return stack(lines...)
}

func pictureCell(img image.Image, cell image.Rectangle) string {
	const stride = 3 // the lines drawn on the picture are this wide
	var total, count uint32
	for y := cell.Min.Y; y < cell.Max.Y; y += stride {
		for x := cell.Min.X; x < cell.Max.X; x += stride {
			r, g, b, _ := img.At(x, y).RGBA()
			switch {
			case r > 2*g: // red
				return bad.Render("x")
			case r > 2*b: // yellow or orange
				return warning.Render("+")
			default:
				total += g >> 8
				count++
			}
		}
	}
	return shade(int(total / count))
}
