package cli

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/pixeltest"
)

type stageSaver = func([]pixeltest.Stage) error

// debugFlag adds --debug, and returns the function that gives its saver. That is nil if the flag was not given.
func (a *app) debugFlag(cmd *cobra.Command) func() (stageSaver, error) {
	dir := cmd.Flags().String("debug", "", "`folder` for a picture and the time of each stage of the optical analysis")
	return func() (stageSaver, error) {
		if *dir == "" {
			return nil, nil
		}
		if err := os.MkdirAll(*dir, 0o777); err != nil {
			return nil, fmt.Errorf("cannot make the --debug folder (%w); give another", err)
		}
		return func(stages []pixeltest.Stage) error {
			if err := a.saveStages(*dir, stages); err != nil {
				return fmt.Errorf("the stages were not saved (%w). Check the --debug folder", err)
			}
			return nil
		}, nil
	}
}

func (a *app) saveStages(dir string, stages []pixeltest.Stage) error {
	for i, stage := range stages {
		path := filepath.Join(dir, fmt.Sprintf("%d-%s.png", i+1, stage.Name))
		if stage.Picture == nil {
			_ = a.discard(path) // an earlier run's picture would mislead, and there may be none
		} else if err := a.savePicture(path, stage.Picture); err != nil {
			return err
		}
	}
	times, err := json.MarshalIndent(stages, "", "  ")
	if err != nil {
		return err
	}
	return a.saveBytes(filepath.Join(dir, "stages.json"), append(times, '\n'))
}
