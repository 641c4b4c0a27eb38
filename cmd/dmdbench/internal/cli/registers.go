package cli

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/console"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/dmd/bus"
)

func (a *app) registersCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "registers [REGISTER...]",
		Short: "List the registers and fields of a protocol description, with no fixture",
		Example: "  dmdbench registers --part DLP780NE --protocol sim\n" +
			"  dmdbench registers --protocol dlp780ne.toml STATUS --json",
	}
	loadPart := partFlag(cmd)
	protocol := cmd.Flags().String("protocol", "",
		"the description: a TOML `file`, or sim (default: from the settings)")
	cmd.RunE = func(cmd *cobra.Command, names []string) error {
		var description *bus.Description
		var err error
		if cmd.Flags().Changed("part") || strings.EqualFold(*protocol, "sim") {
			description, err = describePart(loadPart, *protocol)
		} else if *protocol != "" {
			description, err = bus.Load(*protocol)
		}
		if err != nil {
			return err
		}
		if description == nil {
			return errors.New("no protocol description is set. Give --protocol FILE, or --part P --protocol sim")
		}
		list, err := console.ListRegisters(description, names)
		if err != nil {
			return err
		}
		return a.print(list, func(p *page) {
			for _, line := range list.Lines() {
				p.linef("%s", line)
			}
		})
	}
	return cmd
}

func describePart(loadPart func() (*dmd.Part, error), protocol string) (*bus.Description, error) {
	part, badPart := loadPart()
	settings, badSettings := home.LoadSettings()
	if err := errors.Join(badPart, badSettings); err != nil {
		return nil, err
	}
	return backend.Spec{Protocol: protocol, Settings: settings}.Description(part)
}
