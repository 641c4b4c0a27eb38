// Package textfile reads text files in the forms that editors and spreadsheets save them.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Errorf reports a fault at a line of a file. Line 0 means the file as a whole.
func Errorf(name string, line int, format string, args ...any) error {
	if line == 0 {
		return fmt.Errorf("%s: %w", name, fmt.Errorf(format, args...))
	}
	return fmt.Errorf("%s, line %d: %w", name, line, fmt.Errorf(format, args...))
}

// Read returns a file's bytes, refusing a file of more than limit bytes.
func Read(path string, limit int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, unreadable(path, err)
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, limit+1))
	if err != nil {
		return nil, unreadable(path, err)
	}
	if int64(len(data)) > limit {
		return nil, Errorf(path, 0, "larger than the limit of %d KiB; check that this is the right file", limit>>10)
	}
	return data, nil
}

func unreadable(path string, err error) error {
	if pe, ok := errors.AsType[*fs.PathError](err); ok {
		err = pe.Err
	}
	return Errorf(path, 0, "%w; check the name and the permissions", err)
}

// Decode returns data as UTF-8 with LF line ends. It refuses a legacy code page,
// since the bytes do not say which one it is.
func Decode(name string, data []byte) (string, error) {
	text, err := DecodeLoosely(name, data)
	if err != nil {
		return "", err
	}
	for i, line := range strings.Split(text, "\n") {
		if !utf8.ValidString(line) {
			return "", Errorf(name, i+1, "the text uses an old character encoding; save the file as UTF-8")
		}
	}
	return text, nil
}

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\ufeff", "")

// DecodeLoosely is Decode for a file whose numbers matter and whose words do not, so that a
// legacy code page does no harm.
func DecodeLoosely(name string, data []byte) (string, error) {
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")) {
		return "", Errorf(name, 0, "this is a workbook or an archive; save it as plain text or CSV")
	}
	if wide := wideEncoding(data); wide != nil {
		var err error
		data, err = wide.NewDecoder().Bytes(data)
		if err != nil {
			return "", Errorf(name, 0, "%w; save the file as UTF-8", err)
		}
	}
	if bytes.IndexByte(data, 0) >= 0 {
		return "", Errorf(name, 0, "this is not a text file; save it as UTF-8 text")
	}
	// DOS tools end a file with Ctrl-Z.
	return lineEnds.Replace(strings.TrimRight(string(data), "\x1a")), nil
}

// wideEncoding recognises UTF-16 and UTF-32 by a byte-order mark, or UTF-16 by the
// zero half of its first character.
func wideEncoding(data []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case len(data) < 2:
		return nil
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe"), data[0] != 0 && data[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case starts("\xfe\xff"), data[0] == 0 && data[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}
