package home

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/internal/textfile"
	"github.com/dmdbench/dmdbench/internal/tomlfile"
)

const (
	settingsFile   = "settings.toml"
	settingsFormat = 1
)

// Settings are the terminal UI's. People edit the file too.
type Settings struct {
	Format   int    `json:"format"`
	Fixture  string `json:"fixture"`
	Camera   string `json:"camera"`
	Part     string `json:"part"`
	Operator string `json:"operator"`
	Lot      string `json:"lot"`
	// Aliases maps the part numbers of this station's markings to built-in parts.
	Aliases map[string]string `json:"aliases"`
}

// LoadSettings reads the settings, of which there may be none.
func LoadSettings() (Settings, error) {
	path, data, err := read(settingsFile, tomlfile.MaxSize)
	if err != nil {
		return Settings{}, err
	}
	return parseSettings(path, data)
}

func parseSettings(path string, data []byte) (s Settings, err error) {
	f, err := tomlfile.Parse(path, data)
	if err != nil {
		return s, err
	}
	if err = f.Decode(&s); s.Format > settingsFormat {
		return s, f.Errorf("format", "format %d is newer than this program reads (%d); upgrade dmdbench", s.Format, settingsFormat)
	} else if err != nil {
		return s, err
	}
	for key, value := range map[string]string{"operator": s.Operator, "lot": s.Lot} {
		if _, err := plain.Label(key, value); err != nil {
			return s, f.Errorf(key, "%w", err)
		}
	}
	for _, number := range slices.Sorted(maps.Keys(s.Aliases)) {
		if name := s.Aliases[number]; !slices.Contains(dmd.Names(), strings.ToUpper(name)) {
			return s, f.Errorf("aliases."+number, "%.40q is not a built-in part; write one of %s", name, strings.Join(dmd.Names(), ", "))
		}
		if m, err := dmd.ParseMarking(number + " 1"); err == nil && m.Part != nil && m.Serial == "1" && !m.Part.AnswersTo(s.Aliases[number]) {
			return s, f.Errorf("aliases."+number, "this is TI's number for %s; remove the alias", m.Part.Name)
		}
	}
	return s, nil
}

// Aliased returns the built-in parts, each with this station's aliases for it.
func (s Settings) Aliased() (parts []*dmd.Part) {
	for number, name := range s.Aliases {
		if part, err := dmd.Load(name); err == nil { // checked when the file was read
			part.Aliases = append(part.Aliases, strings.TrimPrefix(number, "*"))
			parts = append(parts, part)
		}
	}
	return parts
}

var firstTable = regexp.MustCompile(`(?m)^[ \t]*\[|\z`)

// Remember stores some top-level settings, and leaves the rest of the file as it was written.
func Remember(values map[string]string) error {
	path, data, err := read(settingsFile, tomlfile.MaxSize)
	if err != nil {
		return err
	}
	text, err := textfile.Decode(path, data)
	if err != nil {
		return err
	}
	split := firstTable.FindStringIndex(text)[0]
	top := text[:split]
	for _, key := range slices.Sorted(maps.Keys(values)) {
		line, err := toml.Marshal(map[string]string{key: values[key]})
		if err != nil {
			return err
		}
		// Any comment after the value stays.
		old := regexp.MustCompile(`(?mi)^[ \t]*["']?` + key + `["']?[ \t]*=[ \t]*("(\\.|[^"\\\n])*"|'[^'\n]*')`)
		if old.MatchString(top) {
			top = old.ReplaceAllLiteralString(top, strings.TrimSpace(string(line)))
		} else {
			top = string(line) + top
		}
	}
	data = []byte(top + text[split:])
	if _, err := parseSettings(path, data); err != nil {
		return fmt.Errorf("the settings were not saved: %w", err)
	}
	return write(settingsFile, data)
}
