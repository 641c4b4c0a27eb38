// Dmdbench inspects TI digital micromirror devices against their datasheets.
package main

import (
	"os"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/cli"
)

func main() { os.Exit(cli.Main()) }
