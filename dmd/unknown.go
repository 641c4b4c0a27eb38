package dmd

import (
	"cmp"
	"fmt"
	"slices"
)

// CheckRails refuses a part whose rails are not known, which only its own controller may power.
func (p *Part) CheckRails() error {
	if len(p.Rails) > 0 {
		return nil
	}
	return fmt.Errorf("the rails of %s are not known, so the FPGA fixture and its simulator do not power it. "+
		"Test it on its own controller's board, as with --fixture dlpc900", p.Name)
}

// Unrated reports whether the part's base type has no acceptance limit, so that only house limits can pass it.
func (p *Part) Unrated() bool { return len(p.chip().Limits()) == 0 }

// hasNoAdapter is true of a built-in part that no fixture holds, and of a profile that extends it. Its adapter ID
// is beyond any straps, so that it is no user's, and only tells its records from those of other parts.
func (p *Part) hasNoAdapter() bool {
	return p.AdapterID > maxAdapterID && len(p.Rails) == 0 && slices.Contains(Names(), cmp.Or(p.Base, p.Name))
}
