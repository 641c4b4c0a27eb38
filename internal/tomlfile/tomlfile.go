// Package tomlfile decodes a user's TOML file into a struct, with errors that name the line.
//
// Keys are the struct's JSON names, in any letter case. What the file leaves out keeps
// its value at every depth, which is how one file extends another.
package tomlfile

import (
	"errors"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/dmdbench/dmdbench/internal/textfile"
)

// MaxSize is the largest file accepted, in bytes.
const MaxSize = 256 << 10

// File is a parsed TOML file.
type File struct {
	name  string
	root  map[string]any
	lines map[string]int // by lower-case dotted key
}

// Parse checks the syntax of data. The name is for error messages.
func Parse(name string, data []byte) (*File, error) {
	text, err := textfile.Decode(name, data)
	if err != nil {
		return nil, err
	}
	f := &File{name: name, lines: map[string]int{}}
	if err := toml.Unmarshal([]byte(text), &f.root); err != nil {
		return nil, syntaxError(name, text, err)
	}
	f.index(text)
	return f, nil
}

// syntaxError adds the line to the parser's error, and the remedy for what is most likely wrong there.
func syntaxError(name, text string, err error) error {
	number := 0
	if de, ok := errors.AsType[*toml.DecodeError](err); ok {
		number, _ = de.Position()
	}
	line := ""
	if lines := strings.Split(text, "\n"); number > 0 && number <= len(lines) {
		line = lines[number-1]
	}
	problem := strings.TrimPrefix(err.Error(), "toml: ")
	remedy := `write key = value, with text and units in straight quotes, as in max = "1.9 V"`
	switch {
	case strings.Contains(line, "\u00a0"):
		problem = "the line has a no-break space, which often comes with pasted text"
		remedy = "type its spaces again"
	case strings.Contains(line, `\`):
		remedy = `put text that has backslashes in single quotes, as in 'C:\bench\photos'`
	}
	return textfile.Errorf(name, number, "%s; %s", problem, remedy)
}

// index notes the line of each table header and key.
func (f *File) index(text string) {
	var p unstable.Parser
	table := ""                 // the key of the last table header
	entries := map[string]int{} // how many each array of tables has so far
	line := 1
	seen := 0 // the offset up to which lines have been counted
	p.Reset([]byte(text))
	for p.NextExpression() {
		e := p.Expression()
		key := ""
		if e.Kind == unstable.KeyValue {
			key = table
		}
		for parts := e.Key(); parts.Next(); {
			if at := int(parts.Node().Raw.Offset); at > seen {
				line += strings.Count(text[seen:at], "\n")
				seen = at
			}
			key = join(key, strings.ToLower(string(parts.Node().Data)))
			if _, ok := f.lines[key]; !ok {
				f.lines[key] = line
			}
			if e.Kind == unstable.ArrayTable && parts.IsLast() {
				entries[key]++
			}
			if n := entries[key]; n > 0 {
				key = join(key, strconv.Itoa(n))
			}
			if len(key) > maxKey {
				break
			}
		}
		if e.Kind != unstable.KeyValue {
			table = key
		}
		f.lines[key] = line
	}
}

// maxKey is in bytes. It limits the work on very deep keys, which no struct has a field for.
const maxKey = 256

func join(table, key string) string {
	if table == "" {
		return key
	}
	return table + "." + key
}

// Text returns a top-level string, or "" if the file has none under that key.
func (f *File) Text(key string) string {
	for k, v := range f.root {
		if s, ok := v.(string); ok && strings.EqualFold(k, key) {
			return strings.TrimSpace(s)
		}
	}
	return ""
}

// Errorf reports a fault in a dotted key, at its line or that of the nearest table around it.
func (f *File) Errorf(key, format string, args ...any) error {
	at := strings.ToLower(key)
	for f.lines[at] == 0 && at != "" {
		at = at[:max(0, strings.LastIndex(at, "."))]
	}
	return textfile.Errorf(f.name, f.lines[at], "%s: "+format, append([]any{key}, args...)...)
}

// Validator keeps the first fault that it is shown.
type Validator struct {
	File *File
	Err  error
}

// Need notes a fault in a key, unless ok.
func (v *Validator) Need(ok bool, key, format string, args ...any) {
	if !ok && v.Err == nil {
		v.Err = v.File.Errorf(key, format, args...)
	}
}
