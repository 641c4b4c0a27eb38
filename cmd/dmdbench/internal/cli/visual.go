package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/shift"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/internal/suggest"
	"github.com/dmdbench/dmdbench/station"
)

// visualFlags adds the flags that answer the settings' checklist, and returns the function that reads them.
func visualFlags(cmd *cobra.Command) func() ([]station.VisualItem, error) {
	answers := cmd.Flags().StringArray("visual", nil,
		"`ITEM=pass|fail[:NOTE]` answers an item of the settings' checklist, or with all=pass the rest; may be repeated")
	photos := cmd.Flags().StringArray("visual-photo", nil, "`ITEM=FILE` is a photograph of an item; may be repeated")
	return func() ([]station.VisualItem, error) {
		settings, _ := home.LoadSettings() // opening the bench reports their faults
		list := checklist{}
		for _, name := range settings.Checklist {
			list = append(list, station.VisualItem{Name: name})
		}
		for _, answer := range *answers {
			if err := list.answer(answer); err != nil {
				return nil, fmt.Errorf("--visual: %w", err)
			}
		}
		for _, photo := range *photos {
			name, path, _ := strings.Cut(photo, "=")
			item, err := list.find(name)
			if err == nil {
				item.Photo, err = shift.ReadPhoto(path)
			}
			if err != nil {
				return nil, fmt.Errorf("--visual-photo: %w", err)
			}
		}
		return list, nil
	}
}

type checklist []station.VisualItem

func (c checklist) find(name string) (*station.VisualItem, error) {
	var names []string
	for i, item := range c {
		if strings.EqualFold(item.Name, name) {
			return &c[i], nil
		}
		names = append(names, item.Name)
	}
	if len(c) == 0 {
		return nil, errors.New(`the settings have no checklist; add one, as in checklist = ["Window", "Pads"]`)
	}
	return nil, fmt.Errorf("the checklist has no item %.40q; %s", name, suggest.Hint(name, names))
}

// answer never takes back a failure.
func (c checklist) answer(text string) error {
	name, rest, _ := strings.Cut(text, "=")
	word, note, _ := strings.Cut(rest, ":")
	outcome := dmd.Verdict(strings.ToLower(word))
	if !slices.Contains([]dmd.Verdict{dmd.Pass, dmd.Fail}, outcome) {
		return fmt.Errorf("%.60q is not understood; write ITEM=pass or ITEM=fail:NOTE", text)
	}
	if strings.EqualFold(name, "all") && outcome == dmd.Pass && len(c) > 0 {
		for i := range c {
			c[i].Outcome = cmp.Or(c[i].Outcome, dmd.Pass)
		}
		return nil
	}
	item, err := c.find(name)
	if err != nil || item.Outcome == dmd.Fail {
		return err
	}
	item.Outcome = outcome
	item.Note, err = plain.Label("note", note)
	return err
}
