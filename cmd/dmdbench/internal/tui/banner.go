package tui

import (
	"strings"

	"charm.land/lipgloss/v2"
)

// letterSize is the height of a letter, in dots.
const letterSize = 5

var letters = map[rune]string{
	'A': ".###. #...# ##### #...# #...#", 'B': "####. #...# ####. #...# ####.", 'C': ".#### #.... #.... #.... .####",
	'D': "####. #...# #...# #...# ####.", 'E': "##### #.... ####. #.... #####", 'F': "##### #.... ####. #.... #....",
	'I': "### .#. .#. .#. ###", 'L': "#.... #.... #.... #.... #####", 'N': "#...# ##..# #.#.# #..## #...#",
	'O': ".###. #...# #...# #...# .###.", 'P': "####. #...# ####. #.... #....", 'R': "####. #...# ####. #..#. #...#",
	'S': ".#### #.... .###. ....# ####.", 'T': "##### ..#.. ..#.. ..#.. ..#..", 'U': "#...# #...# #...# #...# .###.",
	'V': "#...# #...# #...# .#.#. ..#..", 'H': "#...# #...# ##### #...# #...#", 'K': "#...# #..#. ###.. #..#. #...#",
	'G': ".#### #.... #..## #...# .####", ' ': ". . . . .",
}

// bannerHeight is the share of a screen that its banner takes.
func bannerHeight(height int) int {
	switch {
	case height >= 36:
		return 11
	case height >= 19:
		return 6
	}
	return 4
}

// banner fills a block with a style's background, and a word as large as fits, to be read from across the bench.
func banner(word string, style lipgloss.Style, width, height int) string {
	word = strings.ToUpper(word)
	dots := dotRows(word)
	tall := (2*height - 2) / letterSize         // a dot's height, in half lines
	wide := min((width-2)/len(dots[0]), tall+1) // and its width, in columns
	tall = min(tall, 2*wide)
	lines := make([]string, height)
	if tall < 1 {
		lines[height/2] = word
	}
	margin := (2*height - tall*letterSize) / 2
	inked := func(x, halfLine int) bool {
		y := halfLine - margin
		return y >= 0 && y < tall*letterSize && dots[y/tall][x] == '#'
	}
	for y := range lines {
		for x := range len(dots[0]) {
			lines[y] += strings.Repeat(halfBlock(inked(x, 2*y), inked(x, 2*y+1)), max(wide, 0))
		}
		lines[y] = style.Bold(false).Render(centre(lines[y], width))
	}
	return stack(lines...)
}

// dotRows spells a word in rows of # and dots.
func dotRows(word string) (rows [letterSize]string) {
	for y := range rows {
		var cells []string
		for _, letter := range word {
			if shape, known := letters[letter]; known {
				cells = append(cells, strings.Fields(shape)[y])
			}
		}
		rows[y] = strings.Join(cells, ".")
	}
	return rows
}

func halfBlock(upper, lower bool) string {
	switch {
	case upper && lower:
		return "█"
	case upper:
		return "▀"
	case lower:
		return "▄"
	}
	return " "
}
