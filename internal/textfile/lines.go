package textfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// MaxLine is the longest line of a stream, in bytes.
const MaxLine = 1 << 20

// ErrLongLine is returned in place of a line that is too long. The next line can still be read.
var ErrLongLine = fmt.Errorf("the line is longer than the limit of %d KiB", MaxLine>>10)

// LineReader reads a stream such as a pipe, and never waits for more than the end of a line.
// That is LF, CRLF or CR. The text is UTF-8, or UTF-16 with a byte-order mark.
type LineReader struct {
	in               *bufio.Reader
	started, afterCR bool
}

// NewLineReader reads nothing yet.
func NewLineReader(r io.Reader) *LineReader { return &LineReader{in: bufio.NewReader(r)} }

// Next returns a line without its end, or [io.EOF] after the last, which needs no end.
func (l *LineReader) Next() (string, error) {
	if !l.started {
		l.started = true
		first, err := l.in.Peek(1)
		if err != nil {
			return "", err
		}
		if first[0] == 0xFF || first[0] == 0xFE { // neither is ever in UTF-8
			l.in = bufio.NewReader(transform.NewReader(l.in, unicode.BOMOverride(transform.Nop)))
		}
	}
	var line []byte
	for {
		b, err := l.in.ReadByte()
		if err != nil && (line == nil || !errors.Is(err, io.EOF)) {
			return "", err
		}
		secondOfPair := b == '\n' && l.afterCR
		l.afterCR = b == '\r'
		switch {
		case secondOfPair:
		case err == nil && b != '\n' && b != '\r':
			if len(line) <= MaxLine {
				line = append(line, b)
			}
		case len(line) > MaxLine:
			return "", ErrLongLine
		default:
			return strings.TrimPrefix(string(line), "\ufeff"), nil
		}
	}
}
