package textfile

import (
	"encoding/csv"
	"errors"
	"io"
	"regexp"
	"strings"

	"golang.org/x/text/width"
)

// maxPreamble is how many lines of titles and blanks may stand above a header.
const maxPreamble = 50

const separators = ",;\t|"

// Table interprets the lines of one kind of CSV file. Cells are given with their outer spaces removed.
type Table interface {
	// Header reports whether cells are a header, and if so takes the order of the columns from them.
	Header(cells []string) (bool, error)
	// IsRow reports whether cells look like data, in the header's order or else in the usual one.
	IsRow(cells []string) bool
	// Row takes a line below the header that is not blank.
	Row(line int, cells []string) error
}

// ReadTable reads decoded text, whose header may stand below a title. A file that starts with a row needs no
// header. Messages suggest exampleHeader.
func ReadTable(name, text, exampleHeader string, t Table) error {
	lines := strings.SplitAfterN(text, "\n", maxPreamble+2)
	top := lines[:min(len(lines), maxPreamble+1)]
	// NumPy writes its header as a comment, but a comment may also describe a true header below it.
	for _, commented := range []bool{false, true} {
		for i, line := range top {
			if strings.HasPrefix(line, "# ") != commented {
				continue
			}
			for _, separator := range separators {
				found, err := t.Header(cellsOf(line, separator))
				if err != nil {
					return Errorf(name, i+1, "%w", err)
				}
				if !found {
					continue
				}
				if at, _ := firstRow(top[:i], t); at >= 0 {
					return Errorf(name, at+1, "this row is above the header; move it below")
				}
				return readRows(name, strings.Join(lines[i+1:], ""), i+1, separator, t)
			}
		}
	}
	at, separator := firstRow(top, t)
	if at < 0 || strings.TrimSpace(strings.Join(top[:at], "")) != "" {
		return Errorf(name, 1, "no header found; start the file with the line %q, below at most %d lines of title",
			exampleHeader, maxPreamble)
	}
	return readRows(name, text, 0, separator, t)
}

// firstRow returns the index of the first line that is a row, and its separator, or -1.
func firstRow(lines []string, t Table) (int, rune) {
	for i, line := range lines {
		for _, separator := range separators {
			if t.IsRow(cellsOf(line, separator)) {
				return i, separator
			}
		}
	}
	return -1, 0
}

func newReader(text string, separator rune) *csv.Reader {
	r := csv.NewReader(strings.NewReader(text))
	r.Comma = separator
	r.FieldsPerRecord = -1
	r.TrimLeadingSpace = separator != '\t'
	return r
}

// cellsOf reads one line by itself. If its quotation marks do not pair, it is read without them.
func cellsOf(line string, separator rune) []string {
	if strings.Contains(line, `"`) {
		if cells, err := newReader(line, separator).Read(); err == nil {
			return trimCells(cells)
		}
	}
	return trimCells(strings.Split(strings.ReplaceAll(strings.TrimSuffix(line, "\n"), `"`, ""), string(separator)))
}

func trimCells(cells []string) []string {
	for i, c := range cells {
		cells[i] = strings.Trim(width.Fold.String(c), " \t\u00a0\u200b\u202f")
	}
	return cells
}

// comments are lines that start with # and a space, or with # and no separator after it.
// A spreadsheet's #N/A in the first column is no comment: dropping that row would lose data.
var comments = regexp.MustCompile(`(?m)^#( .*|[^,;\t|\n]*)$`)

// readRows gives t each row of text, which has the number of lines above it in the file.
func readRows(name, text string, above int, separator rune, t Table) error {
	// A line such as "# 1,10,20,dark" is a row if the first column only numbers the rows.
	text = comments.ReplaceAllStringFunc(text, func(line string) string {
		if t.IsRow(cellsOf(line, separator)) {
			return line
		}
		return ""
	})
	r := newReader(text, separator)
	var lastNumbered, lastPlain int
	for {
		start := r.InputOffset()
		cells, err := r.Read()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if pe, ok := errors.AsType[*csv.ParseError](err); ok {
			return Errorf(name, above+pe.StartLine, "%w; close or remove the quotation mark", pe.Err)
		}
		line, _ := r.FieldPos(0)
		line += above
		raw := strings.Trim(text[start:r.InputOffset()], "\n")
		if joinsRows(raw, separator, t) {
			return Errorf(name, line,
				"a quotation mark joins this row to the next; remove it, or replace it with the text that it repeats")
		}
		if strings.Join(trimCells(cells), "") == "" {
			continue
		}
		if strings.HasPrefix(raw, "# ") {
			lastNumbered = line
		} else if t.IsRow(cells) && !strings.HasPrefix(cells[0], "#") {
			lastPlain = line
		}
		if lastNumbered > 0 && lastPlain > 0 {
			return Errorf(name, lastNumbered, "this may be a row or a comment; remove the #, or delete the line")
		}
		if err := t.Row(line, cells); err != nil {
			return Errorf(name, line, "%w", err)
		}
	}
}

// joinsRows reports whether a quoted cell spans two rows. That happens when " is used for "the same as above".
func joinsRows(record string, separator rune, t Table) bool {
	if !strings.Contains(record, "\n") {
		return false
	}
	rows := 0
	for line := range strings.Lines(record) {
		if t.IsRow(cellsOf(line, separator)) {
			rows++
		}
	}
	return rows > 1
}
