// Manpages writes dmdbench's man pages into the folder that it is given.
package main

import (
	"log"
	"os"

	"github.com/spf13/cobra/doc"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/cli"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("give one folder")
	}
	root := cli.Commands()
	root.DisableAutoGenTag = true
	header := &doc.GenManHeader{Section: "1", Source: "dmdbench", Manual: "dmdbench manual"}
	if err := doc.GenManTree(root, header, os.Args[1]); err != nil {
		log.Fatal(err)
	}
}
