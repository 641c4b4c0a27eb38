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
	return group(&cobra.Command{
		Use: "fixture", Short: "Find a fixture, and test it", Example: "  dmdbench fixture list",
	}, &cobra.Command{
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
				p.list(nil, rows, "No USB serial port or FTDI bridge was found. You can still use sim, video, a URL or a command.")
			})
		},
	}, a.selftestCommand())
}

func (a *app) listCamerasCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "list",
		Short:   "List the cameras that are attached",
		Example: "  dmdbench camera list\n  dmdbench camera list --search",
		Args:    cobra.NoArgs,
	}
	search := cmd.Flags().Bool("search", false, "also find GigE and USB3 Vision cameras; this broadcasts on the network")
	cmd.RunE = func(*cobra.Command, []string) error {
		found, err := backend.Cameras(*search)
		if err != nil {
			a.warn(err.Error())
		}
		return a.print(found, func(p *page) {
			var rows [][]string
			for _, c := range found {
				rows = append(rows, []string{c.Camera, c.About})
			}
			p.list(nil, rows, "No camera was found. You can still use a command, a folder or a URL as a camera.")
			if !*search {
				p.linef("To find GigE Vision and USB3 Vision cameras, add --search.")
			}
		})
	}
	return cmd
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
		spec.Settings = settings
		noCamera := required("--camera", spec.Camera, backend.CameraForms())
		if err := errors.Join(err, noCamera, required("--out", *out, "a PNG file")); err != nil {
			return err
		}
		if !strings.EqualFold(filepath.Ext(*out), ".png") {
			return fmt.Errorf("the photograph is a PNG file; end --out %.80q with .png", *out)
		}
		c, err := spec.OpenCamera()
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
		if err := a.savePicture(*out, imagefile.FromImage(photo).Gray16()); err != nil {
			return err
		}
		info := camera.Describe(c)
		info.Width = photo.Bounds().Dx()
		info.Height = photo.Bounds().Dy()
		return a.print(struct {
			Camera    camera.Info `json:"camera"`
			Simulated bool        `json:"simulated"`
		}{info, c.Simulated()}, func(p *page) {
			p.linef("%s", info)
			if c.Simulated() {
				p.linef("The camera is SIMULATED.")
			}
		})
	}
	return cmd
}
