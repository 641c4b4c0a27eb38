package home

import (
	"slices"
	"strings"

	"github.com/dmdbench/dmdbench/pixeltest"
)

const (
	referenceFile   = "references.json"
	referenceFormat = 1
)

// Reference is a part whose defects are known, with which the bench is checked.
type Reference struct {
	BaseType  string             `json:"base_type"`
	Simulated bool               `json:"simulated"`
	Serial    string             `json:"serial"`
	Defects   []pixeltest.Defect `json:"defects"`
}

// References has at most one for each base type, real and simulated.
type References struct {
	Format  int         `json:"format"`
	Entries []Reference `json:"entries"`
}

// LoadReferences reads the station's reference parts, of which there may be none.
func LoadReferences() (*References, error) {
	r := &References{Format: referenceFormat, Entries: []Reference{}}
	return r, readJSON(referenceFile, r, referenceFormat, "run `dmdbench reference set` again")
}

// Find returns a type's reference part, or nil.
func (r *References) Find(baseType string, simulated bool) *Reference {
	for i, e := range r.Entries {
		if strings.EqualFold(e.BaseType, baseType) && e.Simulated == simulated {
			return &r.Entries[i]
		}
	}
	return nil
}

// Set replaces a type's reference part.
func (r *References) Set(reference Reference) {
	if old := r.Find(reference.BaseType, reference.Simulated); old != nil {
		*old = reference
		return
	}
	r.Entries = append(r.Entries, reference)
}

// Clear forgets a type's reference parts.
func (r *References) Clear(baseType string) {
	r.Entries = slices.DeleteFunc(r.Entries, func(e Reference) bool { return strings.EqualFold(e.BaseType, baseType) })
}

// Save stores the reference parts.
func (r *References) Save() error { return writeJSON(referenceFile, r) }
