package record

import (
	"context"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/dmdbench/dmdbench/dmd"
)

// SerialKey is equal for the ways of writing one serial number. Scanners and people differ in spaces and case,
// a pasted one may hold characters that do not show, and the command line may be given the whole marking.
func SerialKey(serial string) string {
	key := strings.TrimLeftFunc(strings.ToUpper(serial), func(r rune) bool { return r == '*' || isBlank(r) })
	for _, number := range partNumbers() {
		rest, marked := strings.CutPrefix(key, number)
		if marked {
			key = strings.TrimLeft(rest, " -_")
			break
		}
	}
	if strings.TrimFunc(key, isBlank) == "" {
		key = strings.ToUpper(serial)
	}
	return strings.Join(strings.FieldsFunc(key, isBlank), "")
}

func isBlank(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) }

// partNumbers are those that can start a marking, longest first.
var partNumbers = sync.OnceValue(func() (numbers []string) {
	for _, name := range dmd.Names() {
		part, err := dmd.Load(name)
		if err == nil { // the profiles are embedded
			numbers = slices.Concat(numbers, []string{part.Name}, part.Orderable, part.Aliases)
		}
	}
	slices.SortStableFunc(numbers, func(a, b string) int { return len(b) - len(a) })
	return numbers
})

// oddKeys matches the keys that format 1 made in another way, since it took off only case and plain spaces: those
// that start as a marking does, or have a character outside ASCII. The index runs_with_odd_keys has the same condition.
func (s *Store) oddKeys() string {
	const marking = `serial_key LIKE '*%' OR serial_key LIKE 'DLP%' OR serial_key LIKE '1910-%' OR `
	if !s.isLocal() {
		return marking + `length(serial_key) <> octet_length(serial_key)`
	}
	return marking + `serial_key GLOB '*[^ -~]*'` // an outside reader's SQLite may have no octet_length
}

// storedKeys returns the values of serial_key under which the runs of some serial numbers are stored.
func (s *Store) storedKeys(ctx context.Context, keys []string) ([]string, error) {
	stored := slices.Clone(keys)
	var serial, key string
	err := s.eachRow(ctx, `SELECT DISTINCT serial_key, serial FROM runs WHERE `+s.oddKeys(), nil, func() error {
		if key != SerialKey(serial) && slices.Contains(keys, SerialKey(serial)) {
			stored = append(stored, key)
		}
		return nil
	}, &key, &serial)
	return stored, err
}
