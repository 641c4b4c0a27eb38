package cli

import (
	"errors"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/patterns"
	"github.com/dmdbench/dmdbench/pixeltest"
)

func (a *app) patternsCommand() *cobra.Command {
	return group(&cobra.Command{
		Use:     "patterns",
		Short:   "Write test patterns as image files",
		Long:    "Write test patterns as image files. A pattern's spec is one of:\n\n" + glossary(patterns.Usage()),
		Example: "  dmdbench patterns export --part DLP780NE --out plan",
	}, a.exportPlanCommand(), a.renderCommand())
}

func (a *app) exportPlanCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "export",
		Short:   "Write the shots of an inspection, for any projector and camera",
		Example: "  dmdbench patterns export --part DLP780NE --out plan",
		Args:    cobra.NoArgs,
	}
	loadPart := partFlag(cmd)
	loadRepeats := repeatsFlag(cmd)
	out := cmd.Flags().String("out", "", "`folder` for the patterns and plan.json")
	cmd.RunE = func(*cobra.Command, []string) error {
		part, badPart := loadPart()
		repeats, badRepeats := loadRepeats()
		if err := errors.Join(badPart, badRepeats, required("--out", *out, "the folder to write to")); err != nil {
			return err
		}
		plan := pixeltest.NewPlan(part, repeats)
		for _, shot := range plan.Shots {
			if err := a.guard.Check(filepath.Join(*out, shot.Pattern)); err != nil {
				return err
			}
		}
		if err := plan.Export(*out); err != nil {
			return fmt.Errorf("cannot export to %s: %w", *out, err)
		}
		return a.print(plan, func(p *page) {
			p.catch(plan.Catch())
			p.linef("Wrote %d shots for %s to %s.", len(plan.Shots), part.Name, *out)
			p.linef("Photograph each shot of plan.json, name the file after the shot, and run `dmdbench score --photos`.")
		})
	}
	return cmd
}

func (a *app) renderCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "render SPEC",
		Short:   "Write one pattern as an image file",
		Example: "  dmdbench patterns render checker:4 --part DLP780NE --out checker.png",
		Args:    oneArgument("one pattern's spec"),
	}
	loadPart := partFlag(cmd)
	out := cmd.Flags().String("out", "", "the `file` to write: .png, .bmp, .tif or .pgm")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		part, err := loadPart()
		if err := errors.Join(err, required("--out", *out, "the file to write")); err != nil {
			return err
		}
		pattern, err := patterns.Parse(args[0], part.Array)
		if err != nil {
			return err
		}
		return a.savePicture(*out, pattern.Render())
	}
	return cmd
}
