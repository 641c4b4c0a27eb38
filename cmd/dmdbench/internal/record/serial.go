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

// format1Keys match the keys that format 1 made in another way: it took off only case and plain spaces.
var format1Keys = []string{"*%", "DLP%", "1910-%", "%\u00a0%", "%\u200b%", "%\ufeff%"}

// storedKeys returns the values of serial_key under which the runs of some serial numbers are stored.
func (s *Store) storedKeys(ctx context.Context, keys []string) ([]string, error) {
	var q query
	var likes []string
	for _, pattern := range format1Keys {
		likes = append(likes, "serial_key LIKE "+q.placeholder(pattern))
	}
	stored := slices.Clone(keys)
	var serial, key string
	err := s.each(ctx, `
		SELECT DISTINCT serial, serial_key FROM runs
		WHERE serial_key IN (SELECT serial_key FROM runs WHERE `+strings.Join(likes, " OR ")+`)`, q.args, func() error {
		if slices.Contains(keys, SerialKey(serial)) {
			stored = append(stored, key)
		}
		return nil
	}, &serial, &key)
	return stored, err
}
