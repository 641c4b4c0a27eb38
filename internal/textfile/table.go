package textfile

import (
	"encoding/csv"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/width"
)

// maxPreamble is how many lines of titles and blanks may stand above a header.
const maxPreamble = 50

// Row is one line of a table, with its cells in the order that the caller named the columns.
type Row struct {
	Line  int
	Cells []string
}

// Table calls each for every row of a CSV file with the given lower-case columns. The
// header may name them in any order and letter case, among others, and below a title.
// A file whose first row satisfies isData needs no header.
func Table(name string, data []byte, columns []string, isData func(cells []string) bool, each func(Row) error) error {
	text, err := DecodeLoosely(name, data)
	if err != nil {
		return err
	}
	lines := strings.SplitAfterN(text, "\n", maxPreamble+1)
	firstData := -1
	var dataComma rune
	for i, line := range lines[:min(len(lines), maxPreamble)] {
		for _, comma := range ",;\t|" {
			cells, _ := newReader(line, comma).Read() // a line that is not CSV is part of the title
			tidy(cells)
			if places := findColumns(cells, columns); places != nil {
				if firstData >= 0 {
					return Errorf(name, firstData+1, "this row stands above the header; move it below")
				}
				if twice := repeated(cells, columns); twice != "" {
					return Errorf(name, i+1, "two columns are named %q; rename or delete one", twice)
				}
				return readRows(name, strings.Join(lines[i+1:], ""), i+1, comma, columns, places, each)
			}
			if firstData < 0 && len(cells) >= len(columns) && isData(cells[:len(columns)]) {
				firstData, dataComma = i, comma
			}
		}
	}
	if firstData < 0 || strings.TrimSpace(strings.Join(lines[:firstData], "")) != "" {
		return Errorf(name, 1, "no header found; start the file with the line %q", strings.Join(columns, ","))
	}
	return readRows(name, text, 0, dataComma, columns, findColumns(columns, columns), each)
}

func newReader(text string, comma rune) *csv.Reader {
	r := csv.NewReader(strings.NewReader(text))
	r.Comma, r.FieldsPerRecord, r.TrimLeadingSpace = comma, -1, comma != '\t'
	return r
}

func tidy(cells []string) {
	for i, c := range cells {
		cells[i] = strings.Trim(width.Fold.String(c), " \t\u00a0\u200b\u202f")
	}
}

func indexFold(cells []string, column string) int {
	return slices.IndexFunc(cells, func(c string) bool { return strings.EqualFold(c, column) })
}

// findColumns returns where each column stands in a header, or nil if cells is not one.
func findColumns(cells, columns []string) []int {
	places := make([]int, len(columns))
	for i, column := range columns {
		if places[i] = indexFold(cells, column); places[i] < 0 {
			return nil
		}
	}
	return places
}

func repeated(cells, columns []string) string {
	for _, column := range columns {
		if indexFold(cells[indexFold(cells, column)+1:], column) >= 0 {
			return column
		}
	}
	return ""
}

// comments are lines that start with # and a space, or with # and no separator after it.
// A spreadsheet's #N/A in the first column is no comment: dropping that row would lose data.
var comments = regexp.MustCompile(`(?m)^#( .*|[^,;\t|\n]*)$`)

func readRows(name, text string, above int, comma rune, columns []string, places []int, each func(Row) error) error {
	r := newReader(comments.ReplaceAllString(text, ""), comma)
	for {
		cells, err := r.Read()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if pe, ok := errors.AsType[*csv.ParseError](err); ok {
			return Errorf(name, above+pe.StartLine, "%w; close or remove the quotation mark", pe.Err)
		}
		tidy(cells)
		// Files joined end to end repeat their header.
		if strings.Join(cells, "") == "" || slices.Equal(findColumns(cells, columns), places) {
			continue
		}
		line, _ := r.FieldPos(0)
		row := Row{Line: above + line, Cells: make([]string, len(places))}
		for i, at := range places {
			if at >= len(cells) || cells[at] == "" {
				return Errorf(name, row.Line, "no value for %q; fill it in or delete the row", columns[i])
			}
			row.Cells[i] = cells[at]
		}
		if err := each(row); err != nil {
			return Errorf(name, row.Line, "%w", err)
		}
	}
}
