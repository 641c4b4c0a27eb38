package dmd

import (
	"embed"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dmdbench/dmdbench/internal/suggest"
	"github.com/dmdbench/dmdbench/internal/textfile"
	"github.com/dmdbench/dmdbench/internal/tomlfile"
)

// profileFormat is the newest version of the profile format that this code reads.
const profileFormat = 1

//go:embed profiles/*.toml
var profiles embed.FS

// Names returns the names of the built-in parts.
func Names() []string {
	entries, _ := profiles.ReadDir("profiles") // embedded, so it cannot fail
	names := make([]string, len(entries))
	for i, e := range entries {
		names[i] = strings.TrimSuffix(e.Name(), ".toml")
	}
	return names
}

// Load returns the part with a name, orderable number or alias in any letter case, or
// else the part in the profile file at that path. The caller owns the result.
func Load(nameOrPath string) (*Part, error) {
	p, unknown := builtin(nameOrPath)
	if unknown == nil {
		return p, nil
	}
	if _, err := os.Stat(nameOrPath); err != nil && !strings.EqualFold(filepath.Ext(nameOrPath), ".toml") {
		return nil, fmt.Errorf("%w, or give the path of a TOML profile", unknown)
	}
	data, err := textfile.Read(nameOrPath, tomlfile.MaxSize)
	if err != nil {
		return nil, err
	}
	return Parse(nameOrPath, data)
}

// builtin returns a new copy of the built-in part with a name, orderable number or alias.
func builtin(name string) (*Part, error) {
	name = strings.ToUpper(strings.TrimSpace(name))
	if slices.Contains(Names(), name) {
		return readBuiltin(name)
	}
	for _, p := range builtins() {
		if p.AnswersTo(name) {
			return readBuiltin(p.Name)
		}
	}
	return nil, fmt.Errorf("unknown part %.60q; %s", name, suggest.Hint(name, Names()))
}

// readBuiltin parses an embedded profile each time, so that no two callers share a part's maps.
func readBuiltin(name string) (*Part, error) {
	data, err := profiles.ReadFile("profiles/" + name + ".toml")
	if err != nil {
		return nil, err
	}
	f, err := tomlfile.Parse(name, data)
	if err != nil {
		return nil, err
	}
	p := &Part{}
	if err := p.read(f); err != nil {
		return nil, err
	}
	return p, p.validate(f)
}

// AnswersTo reports whether number is the part's name, or one of its orderable numbers or aliases.
func (p *Part) AnswersTo(number string) bool {
	return slices.ContainsFunc(slices.Concat([]string{p.Name, p.Base}, p.Orderable, p.Aliases), func(n string) bool {
		return n != "" && strings.EqualFold(n, number)
	})
}

// Parse reads a user's profile, which extends a built-in part or defines a new one. A profile
// with the adapter ID of a built-in part extends that part, whether or not it names a base.
// The path appears in errors, and names a part whose file gives no name.
func Parse(path string, data []byte) (*Part, error) {
	f, err := tomlfile.Parse(path, data)
	if err != nil {
		return nil, err
	}
	name := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	p := &Part{Name: name}
	if err := p.read(f); err != nil {
		return nil, err
	}
	switch chip := p.chip(); {
	case p.Base != "":
		p, err = extension(f, name, p.Base, nil)
	case chip != p:
		p, err = extension(f, name, chip.Name, p)
		if err != nil {
			err = fmt.Errorf("%w. Adapter %d holds a %s, so this file extends that part; a new part needs a new adapter_id",
				err, chip.AdapterID, chip.Name)
		}
	}
	if err != nil {
		return nil, err
	}
	if err := p.validate(f); err != nil {
		return nil, err
	}
	// A record that names a TI part must mean that part's rails. If those are not known, a file may give them.
	if namesake, err := builtin(p.Name); err == nil && namesake.Name != p.Base {
		givesRails := p.Base == "" && len(p.Rails) > 0 && len(namesake.Rails) == 0
		if !givesRails {
			return nil, f.Errorf("name", "%s is a built-in part; choose another name, or extend it with base = %q",
				p.Name, namesake.Name)
		}
	}
	return p, nil
}

// read lays the keys of a file over p.
func (p *Part) read(f *tomlfile.File) error {
	p.Format = profileFormat
	err := f.Decode(p)
	if p.Format > profileFormat {
		return f.Errorf("format", "format %d is newer than this program reads (%d); upgrade dmdbench",
			p.Format, profileFormat)
	}
	if p.Rails == nil { // so that JSON has tables, and not null
		p.Rails, p.Deltas = map[string]Rail{}, map[string]Delta{}
	}
	for name, rail := range p.Rails {
		rail.Name = name
		rail.Role = Role(strings.ToLower(string(rail.Role)))
		p.Rails[name] = rail
	}
	return err
}
