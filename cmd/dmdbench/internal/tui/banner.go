package tui

import "strings"

const letterSize = 5

var letters = map[rune]string{
	'A': ".###. #...# ##### #...# #...#", 'B': "####. #...# ####. #...# ####.", 'C': ".#### #.... #.... #.... .####",
	'D': "####. #...# #...# #...# ####.", 'E': "##### #.... ####. #.... #####", 'F': "##### #.... ####. #.... #....",
	'I': "##### ..#.. ..#.. ..#.. #####", 'L': "#.... #.... #.... #.... #####", 'N': "#...# ##..# #.#.# #..## #...#",
	'O': ".###. #...# #...# #...# .###.", 'P': "####. #...# ####. #.... #....", 'R': "####. #...# ####. #..#. #...#",
	'S': ".#### #.... .###. ....# ####.", 'T': "##### ..#.. ..#.. ..#.. ..#..", 'U': "#...# #...# #...# #...# .###.",
	'V': "#...# #...# #...# .#.#. ..#..", 'H': "#...# #...# ##### #...# #...#", ' ': ". . . . .",
}

// banner draws a word as large as fits, to be read from across the bench.
func banner(word string, width, height int) string {
	word = strings.ToUpper(word)
	tall := min(height/letterSize, 2)
	wide := min(width/(len(word)*(letterSize+1)-1-(letterSize-1)*strings.Count(word, " ")), 2*tall+1)
	if wide == 0 || tall == 0 {
		return word
	}
	ink := strings.NewReplacer("#", strings.Repeat("█", wide), ".", strings.Repeat(" ", wide))
	var lines []string
	for row := range letterSize * tall {
		var cells []string
		for _, letter := range word {
			if shape, ok := letters[letter]; ok {
				cells = append(cells, strings.Fields(shape)[row/tall])
			}
		}
		lines = append(lines, ink.Replace(strings.Join(cells, ".")))
	}
	return stack(lines...)
}
