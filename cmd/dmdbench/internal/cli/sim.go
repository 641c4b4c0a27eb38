package cli

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
)

func (a *app) simCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sim",
		Short: "Serve a simulated fixture and camera for other programs to use",
		Long: "Serve a simulated fixture on a pseudo-terminal, and its camera and light meter on loopback, until stopped.\n" +
			"It prints the values for --fixture and --camera, and then a line for each event.\n" +
			"The meter's VISA resource goes to standard error, or in the first line of --json.\n\n" +
			"Faults for --sim-fault:\n\n" + glossary(backend.SimFaults()) +
			"\n\nFlaws for --sim-flaw, as in copy:x=3,every=16,dx=8.\n" +
			"The keys are x, y, width, height, every, dx, dy and level:\n\n" + glossary(backend.SimFlaws()),
		Example: "  dmdbench sim --part DLP780NE --sim-defects planted.csv --json",
		Args:    cobra.NoArgs,
	}
	var spec backend.SimSpec
	simFlags(cmd, &spec)
	loadPart := partFlag(cmd)
	protocol := cmd.Flags().String("protocol", "",
		"a protocol description `file` for the part to follow, in place of its invented one")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		part, err := loadPart()
		if err != nil {
			return err
		}
		server, err := backend.NewSimServer(spec, part, *protocol)
		if err != nil {
			return err
		}
		say := func(value any, words ...string) {
			line := strings.Join(strings.Fields(strings.Join(words, " ")), " ")
			if a.json {
				data, _ := json.Marshal(value) // only strings, so it cannot fail
				line = string(data)
			}
			fmt.Fprintln(a.stdout, line)
		}
		ready := func() {
			say(server, "--fixture", server.Fixture, "--camera", server.Camera)
			if !a.json {
				fmt.Fprintf(a.stderr, "For [instruments] in the settings: lux = %q\n", server.Meter)
			}
		}
		report := func(e backend.SimEvent) { say(e, e.Event, e.State, e.Rule, e.Detail) }
		return onBench(server.Serve(cmd.Context(), ready, report))
	}
	return cmd
}
