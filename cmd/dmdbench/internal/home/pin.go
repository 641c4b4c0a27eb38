package home

import (
	"crypto/pbkdf2"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

const (
	pinFile = "lead_pin"
	// pinRounds is few enough not to be felt. No number of rounds protects a short PIN from a search.
	pinRounds = 20_000
	pinScheme = "pbkdf2-sha256"
)

var pinDigits = regexp.MustCompile(`^[0-9]{4,12}$`)

// PIN is the hash of the lead's PIN. It prevents mistakes at the station, and is not security: anyone who
// can run the program can replace it.
type PIN struct{ salt, hash string }

// LoadPIN returns nil if no PIN is set.
func LoadPIN() (*PIN, error) {
	path, data, err := read(pinFile, 1024)
	if err != nil || data == nil {
		return nil, err
	}
	fields := strings.Fields(string(data))
	if len(fields) != 3 || fields[0] != pinScheme {
		return nil, fmt.Errorf("%s is damaged. Run `dmdbench pin set` or `dmdbench pin clear`", path)
	}
	return &PIN{salt: fields[1], hash: fields[2]}, nil
}

// Matches reports whether typed is the PIN.
func (p *PIN) Matches(typed string) bool {
	hash, err := hashPIN(typed, p.salt)
	return err == nil && hash == p.hash
}

func hashPIN(pin, salt string) (string, error) {
	key, err := pbkdf2.Key(sha256.New, pin, []byte(salt), pinRounds, sha256.Size)
	return hex.EncodeToString(key), err
}

// SetPIN stores a PIN's hash, in place of any other.
func SetPIN(pin string) error {
	if !pinDigits.MatchString(pin) {
		return errors.New("the PIN must be 4 to 12 digits")
	}
	salt := rand.Text()
	hash, err := hashPIN(pin, salt)
	if err != nil {
		return err
	}
	return write(pinFile, fmt.Appendln(nil, pinScheme, salt, hash))
}

// ClearPIN removes the PIN, if there is one.
func ClearPIN() error {
	dir, err := Dir()
	if err != nil {
		return err
	}
	err = os.Remove(filepath.Join(dir, pinFile))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}
