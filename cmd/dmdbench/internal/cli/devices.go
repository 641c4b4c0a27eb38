package cli

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/fixture/camera"
	"github.com/dmdbench/dmdbench/internal/imagefile"
)

func (a *app) fixtureCommand() *cobra.Command {
	return group(&cobra.Command{Use: "fixture", Short: "Find a fixture, and test it", Example: "  dmdbench fixture list"}, &cobra.Command{
		Use:     "list",
		Short:   "List the devices that could be a fixture, and send nothing to them",
		Example: "  dmdbench fixture list",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			found, noUSB := backend.Candidates()
			if noUSB != nil {
				a.warn("only serial ports are listed: " + noUSB.Error())
			}
			return a.print(found, func(p *page) {
				var rows [][]string
				for _, c := range found {
					rows = append(rows, []string{c.Fixture, c.About, c.Trouble})
				}
				if p.table(rows); rows == nil {
					p.linef("There is no USB serial port or FTDI bridge. With no fixture, there are sim, video, a URL and a command.")
				}
			})
		},
	}, a.selftestCommand())
}

func (a *app) snapCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "snap",
		Short:   "Save one photograph as the analysis would get it, with no fixture",
		Example: "  dmdbench camera snap --camera v4l2:/dev/video0 --out photo.png",
		Args:    cobra.NoArgs,
	}
	var spec backend.Spec
	cameraFlag(cmd, &spec)
	out := cmd.Flags().String("out", "", "the PNG `file` to write")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		settings, err := home.LoadSettings()
		if err := errors.Join(err, required("--camera", spec.Camera, camera.Forms), required("--out", *out, "a PNG file")); err != nil {
			return err
		}
		if !strings.EqualFold(filepath.Ext(*out), ".png") {
			return fmt.Errorf("the photograph is a PNG file; end --out %.80q with .png", *out)
		}
		c, err := camera.Open(spec.Camera, settings.CameraTimeout.Duration())
		if err != nil {
			return err
		}
		if device, ok := c.(io.Closer); ok {
			defer device.Close()
		}
		photo, err := c.Capture(cmd.Context())
		if err != nil {
			return onBench(err)
		}
		return a.savePNG(*out, imagefile.FromImage(photo).Gray16())
	}
	return cmd
}
