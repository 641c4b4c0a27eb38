package cli

import (
	"runtime"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/internal/version"
)

func (a *app) versionCommand() *cobra.Command {
	return &cobra.Command{
		Use: "version", Short: "Print the version and the build", Example: "  dmdbench version --json", Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			build := map[string]string{
				"version": version.String(), "go": runtime.Version(), "platform": runtime.GOOS + "/" + runtime.GOARCH,
			}
			return a.print(build, func(p *page) {
				p.linef("dmdbench %s, built with %s for %s", build["version"], build["go"], build["platform"])
			})
		},
	}
}
