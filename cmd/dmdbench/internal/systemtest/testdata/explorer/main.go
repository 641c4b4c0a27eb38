// Explorer starts a program as Windows Explorer does, since a double-click is known by the parent's name.
// With -closed, the program's output goes to a pipe that nobody reads.
package main

import (
	"context"
	"flag"
	"log"
	"os"
	"os/exec"
)

func main() {
	closed := flag.Bool("closed", false, "close the reading end of the program's output")
	flag.Parse()
	cmd := exec.CommandContext(context.Background(), flag.Arg(0), flag.Args()[1:]...)
	cmd.Stdout = os.Stdout
	cmd.Stderr = os.Stderr
	if *closed {
		reader, writer, err := os.Pipe()
		if err != nil {
			log.Fatal(err)
		}
		reader.Close()
		cmd.Stdout = writer
	}
	if err := cmd.Run(); cmd.ProcessState == nil {
		log.Fatal(err)
	}
	os.Exit(cmd.ProcessState.ExitCode())
}
