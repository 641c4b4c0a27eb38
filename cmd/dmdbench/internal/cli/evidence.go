package cli

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
)

var evidenceFile = regexp.MustCompile(`^(map|visual_[0-9]+|(bright|dark|unstable)_x-?[0-9]+_y-?[0-9]+)\.png$`)

// ownPicture matches what --evidence and --debug write, which may lie among photographs.
var ownPicture = regexp.MustCompile(evidenceFile.String() +
	`|^[1-5]-(geometry|photometry|signals|detection|quality)\.png$`)

// pictureSource makes or reads a run's pictures. It is called only if they are wanted.
type pictureSource func() ([]record.Picture, error)

// evidenceFlag adds --evidence, whose folder is made before the command runs. It returns the
// function that saves pictures there, in place of any that an earlier run left.
func (a *app) evidenceFlag(cmd *cobra.Command) func(pictureSource) error {
	dir := cmd.Flags().String("evidence", "", "`folder` for a map of the defects and an enlarged crop of each")
	failed := func(err error) error {
		if err == nil {
			return nil
		}
		return fmt.Errorf("cannot save the evidence (%w); give another folder", err)
	}
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if *dir == "" {
			return nil
		}
		return failed(os.MkdirAll(*dir, 0o777))
	}
	return func(pictures pictureSource) error {
		if *dir == "" {
			return nil
		}
		all, err := pictures()
		old, unreadable := os.ReadDir(*dir)
		for _, entry := range old {
			if evidenceFile.MatchString(entry.Name()) {
				err = cmp.Or(err, a.discard(filepath.Join(*dir, entry.Name())))
			}
		}
		for _, p := range all {
			err = cmp.Or(err, a.saveBytes(filepath.Join(*dir, filepath.Base(p.Name)+".png"), p.PNG))
		}
		return onBench(failed(cmp.Or(err, unreadable)))
	}
}
