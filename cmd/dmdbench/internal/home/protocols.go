package home

import (
	"maps"
	"slices"
	"strings"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/dmd/bus"
	"github.com/dmdbench/dmdbench/internal/suggest"
	"github.com/dmdbench/dmdbench/internal/tomlfile"
)

// ProtocolFor returns the file that describes a part's control bus, or "".
// A profile's own entry comes before its base's.
func (s Settings) ProtocolFor(part *dmd.Part) string {
	file := ""
	for _, name := range slices.Sorted(maps.Keys(s.Protocols)) {
		if strings.EqualFold(name, part.Name) {
			return s.Protocols[name]
		}
		if file == "" && (part.AnswersTo(name) || part.AnswersTo(s.aliasFor(name))) {
			file = s.Protocols[name]
		}
	}
	return file
}

// aliasFor returns the built-in part that this station knows by a number, or "".
func (s Settings) aliasFor(number string) string {
	for alias, name := range s.Aliases {
		if strings.EqualFold(strings.TrimPrefix(alias, "*"), number) {
			return name
		}
	}
	return ""
}

// CheckProtocols refuses an entry under [protocols] that looks like a misspelt part name, since that part's
// bus would go untested. The part, which may be nil, is the one about to be tested. Any other name may be that of
// a profile that is not in use now.
func (s Settings) CheckProtocols(part *dmd.Part) error {
	if len(s.Protocols) == 0 {
		return nil
	}
	parts := s.Aliased()
	for _, name := range append(dmd.Names(), s.Part) {
		if known, err := dmd.Load(name); err == nil { // a bad part in the settings is reported where it is used
			parts = append(parts, known)
		}
	}
	if part != nil {
		parts = append(parts, part)
	}
	var names []string
	for _, p := range parts {
		names = append(names, p.Name)
	}
	slices.Sort(names)
	names = slices.Compact(names)
	for _, name := range slices.Sorted(maps.Keys(s.Protocols)) {
		known := slices.ContainsFunc(parts, func(p *dmd.Part) bool { return p.AnswersTo(name) })
		misspelt := suggest.Nearest(name, names) != "" || strings.HasPrefix(strings.ToUpper(name), "DLP")
		if !known && misspelt && !describes(s.Protocols[name], name) {
			const ifProfile = "If it is a profile's name, add it to parts in its protocol description"
			return protocolError(name, "no part has this name; "+suggest.Hint(name, names)+". "+ifProfile)
		}
	}
	return nil
}

// describes reports whether a protocol description lists a part by name.
func describes(file, name string) bool {
	d, err := bus.Load(file)
	return err == nil && d.Lists(name)
}

// protocolError reads the files again, for the line of an entry under [protocols].
func protocolError(entry, problem string) error {
	file := forSocket(settingsFile)
	own, _, _ := readSettings(file) // a fault in the whole was reported when it was loaded
	if _, found := own.Protocols[entry]; !found {
		file = settingsFile
	}
	path, data, err := read(file, tomlfile.MaxSize)
	if err != nil {
		return err
	}
	f, err := tomlfile.Parse(path, data)
	if err != nil {
		return err
	}
	return f.Errorf("protocols."+entry, "%s", problem)
}
