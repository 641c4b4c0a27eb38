// Screenshot draws a terminal's screen, read from standard input with its colour codes, as SVG.
//
//	tmux capture-pane -p -e | go run ./scripts/screenshot [-light] > screen.svg
package main

import (
	"cmp"
	"flag"
	"fmt"
	"html"
	"image"
	"image/color"
	"io"
	"log"
	"os"
	"strings"

	uv "github.com/charmbracelet/ultraviolet"
)

// The size of a cell and of the margin, in pixels.
const cellWidth, cellHeight, margin = 9, 18, 8

// blocks are drawn as rectangles, since fonts leave gaps between them.
var blocks = map[string]image.Rectangle{
	"█": image.Rect(0, 0, cellWidth, cellHeight),
	"▀": image.Rect(0, 0, cellWidth, cellHeight/2),
	"▄": image.Rect(0, cellHeight/2, cellWidth, cellHeight),
}

func main() {
	light := flag.Bool("light", false, "draw a terminal with a white background")
	flag.Parse()
	text, err := io.ReadAll(os.Stdin)
	if err != nil {
		log.Fatal(err)
	}
	ink, paper := color.Gray{0xdd}, color.Gray{0x1c}
	if *light {
		ink, paper = color.Gray{0x1c}, color.Gray{0xff}
	}
	fmt.Print(draw(strings.TrimSuffix(string(text), "\n"), ink, paper))
}

func draw(text string, ink, paper color.Color) string {
	styled := uv.NewStyledString(text)
	area := styled.Bounds()
	screen := uv.NewScreenBuffer(area.Dx(), area.Dy())
	styled.Draw(screen, area)
	whole := image.Rect(0, 0, area.Dx()*cellWidth+2*margin, area.Dy()*cellHeight+2*margin)
	p := picture{paths: map[string]string{}}
	for y := range area.Dy() {
		for x := range area.Dx() {
			p.addCell(screen.CellAt(x, y), image.Pt(margin+x*cellWidth, margin+y*cellHeight), ink, paper)
		}
	}
	var svg strings.Builder
	fmt.Fprintf(&svg, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" `+
		`font-family="DejaVu Sans Mono,Menlo,Consolas,monospace" font-size="15">`+"\n", whole.Dx(), whole.Dy())
	fmt.Fprintf(&svg, `<rect width="100%%" height="100%%" rx="6" fill="%s"/>`+"\n", hex(paper))
	for _, fill := range p.fills {
		fmt.Fprintf(&svg, `<path shape-rendering="crispEdges" fill="%s" d="%s"/>`+"\n", fill, p.paths[fill])
	}
	return svg.String() + p.letters.String() + "</svg>\n"
}

// picture gathers one path for each colour. Its rectangles do not overlap, so their order does not matter.
type picture struct {
	fills   []string
	paths   map[string]string
	letters strings.Builder
}

func (p *picture) addCell(cell *uv.Cell, at image.Point, ink, paper color.Color) {
	ink, ground := cmp.Or(cell.Style.Fg, ink), cell.Style.Bg
	if cell.Style.Attrs&uv.AttrReverse != 0 {
		ink, ground = cmp.Or(ground, paper), ink
	}
	block, isBlock := blocks[cell.Content]
	for _, half := range []image.Rectangle{blocks["▀"], blocks["▄"]} {
		if isBlock && half.In(block) {
			p.addRectangle(half.Add(at), ink)
		} else if ground != nil {
			p.addRectangle(half.Add(at), ground)
		}
	}
	if isBlock || strings.TrimSpace(cell.Content) == "" {
		return
	}
	weight := ""
	if cell.Style.Attrs&uv.AttrBold != 0 {
		weight = ` font-weight="bold"`
	}
	const baseline = 14
	fmt.Fprintf(&p.letters, `<text x="%d" y="%d" fill="%s"%s>%s</text>`,
		at.X, at.Y+baseline, hex(ink), weight, html.EscapeString(cell.Content))
}

func (p *picture) addRectangle(r image.Rectangle, c color.Color) {
	fill := hex(c)
	if p.paths[fill] == "" {
		p.fills = append(p.fills, fill)
	}
	p.paths[fill] += fmt.Sprintf("M%d %dh%dv%dh-%[3]dz", r.Min.X, r.Min.Y, r.Dx(), r.Dy())
}

func hex(c color.Color) string {
	r, g, b, _ := c.RGBA()
	return fmt.Sprintf("#%02x%02x%02x", r>>8, g>>8, b>>8)
}
