package textfile

import (
	"errors"
	"io"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func allLines(r io.Reader) (lines []string) {
	for reader := NewLineReader(r); ; {
		line, err := reader.Next()
		if errors.Is(err, ErrLongLine) {
			line = "long"
		} else if err != nil {
			return lines
		}
		lines = append(lines, line)
	}
}

func TestLineReader(t *testing.T) {
	for name, text := range map[string]string{
		"LF": "a\n\nlong\n", "CRLF": "a\r\n\r\nlong\r\n", "CR": "a\r\rlong\r", "no end": "\ufeffa\n\nlong",
		"UTF-16":   "\xff\xfea\x00\r\x00\n\x00\n\x00l\x00o\x00n\x00g\x00",
		"too long": "a\n\n" + strings.Repeat("x", MaxLine+1),
	} {
		t.Run(name, func(t *testing.T) {
			assert.Equal(t, []string{"a", "", "long"}, allLines(strings.NewReader(text)))
		})
	}
}

func TestLineReaderDoesNotReadAhead(t *testing.T) {
	for _, text := range []string{"\n", "a\r", "\xfe\xff\x00\n"} {
		t.Run(strconv.Quote(text), func(t *testing.T) {
			stream := io.MultiReader(strings.NewReader(text), iotest.ErrReader(io.ErrNoProgress))
			_, err := NewLineReader(stream).Next()
			assert.NoError(t, err)
		})
	}
}

func FuzzLineReader(f *testing.F) {
	f.Add("a\r\nb\rc")
	f.Add("\xff\xfea\x00\n\x00")
	f.Fuzz(func(t *testing.T, text string) {
		lines := allLines(strings.NewReader(text))
		require.False(t, strings.ContainsAny(strings.Join(lines, ""), "\r\n"))
		require.Equal(t, lines, allLines(iotest.OneByteReader(strings.NewReader(text))))
	})
}
