package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/script"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/imagefile"
	"github.com/dmdbench/dmdbench/internal/outfile"
)

// A flag means the same in every command that has it, so these lists cover them all.
var (
	outputFlags = []string{"out", "junit", "trace", "picture", "debug", "evidence", "keep-photos"}
	inputFlags  = []string{
		"part", "script", "protocol", "defects", "sim-defects", "plan", "spectrum", "image", "visual-photo", "photos",
	}
	photoFlags = []string{"photos", "camera"}
	// exclusiveFlags name a file that no other output may use. Folders may be shared.
	exclusiveFlags = []string{"out", "junit", "trace"}
)

// writesFiles is the annotation of a command that writes files which no flag names.
const writesFiles = "writes files"

// guardOutputs runs before every command. It tells the guard what to protect, and refuses an output flag that
// names any of it, before a part is powered or a file is touched.
func (a *app) guardOutputs(cmd *cobra.Command, args []string) error {
	_, namesOutputsLater := cmd.Annotations[writesFiles]
	if !namesOutputsLater && !slices.ContainsFunc(outputFlags, cmd.Flags().Changed) {
		return nil
	}
	home.Protect(&a.guard)
	for _, argument := range args {
		a.protectInput(argument)
	}
	settings, _ := home.LoadSettings() // a command that needs them reports their faults
	scripts := append(flagValues(cmd, "script"), settings.Script)
	if cmd.Name() == "run" {
		scripts = append(scripts, args...)
	}
	for _, name := range scripts {
		a.protectScript(name)
	}
	for _, name := range inputFlags {
		for _, value := range flagValues(cmd, name) {
			a.protectInput(value)
		}
	}
	for _, name := range photoFlags {
		for _, value := range flagValues(cmd, name) {
			a.protectPhotos(value)
		}
	}
	return a.checkOutputFlags(cmd)
}

func (a *app) checkOutputFlags(cmd *cobra.Command) error {
	var earlier outfile.Guard
	for _, name := range outputFlags {
		for _, path := range flagValues(cmd, name) {
			if isFolder(path) || path == "-" { // a folder's files are checked as they are written
				continue
			}
			for _, guard := range []*outfile.Guard{&a.guard, &earlier} {
				if err := guard.Check(path); err != nil {
					return fmt.Errorf("--%s: %w", name, err)
				}
			}
			if slices.Contains(exclusiveFlags, name) {
				earlier.Protect(path, "also the file of --"+name)
			}
		}
	}
	return nil
}

func flagValues(cmd *cobra.Command, name string) []string {
	flag := cmd.Flags().Lookup(name)
	if flag == nil || flag.Value.String() == "" {
		return nil
	}
	if list, ok := flag.Value.(interface{ GetSlice() []string }); ok {
		return list.GetSlice()
	}
	return []string{flag.Value.String()}
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

const anInput = "an input of this command"

// protectInput takes a value that may name a file, alone or as in image:FILE or ITEM=FILE.
func (a *app) protectInput(value string) {
	_, afterScheme, _ := strings.Cut(value, ":")
	_, afterName, _ := strings.Cut(value, "=")
	for _, path := range []string{value, afterScheme, afterName} {
		info, err := os.Stat(path)
		if err == nil && !info.IsDir() && !slices.Contains(dmd.Names(), strings.ToUpper(path)) {
			a.guard.Protect(path, anInput)
		}
	}
}

// protectScript covers the files that it loads too.
func (a *app) protectScript(name string) {
	for _, path := range script.Inputs(name) {
		a.guard.Protect(path, anInput)
	}
}

// protectPhotos takes a folder of them, alone or as in folder:DIR.
func (a *app) protectPhotos(value string) {
	dir := strings.TrimPrefix(value, "folder:")
	entries, _ := os.ReadDir(dir) // the command reports a folder that it cannot read
	for _, entry := range entries {
		name := strings.ToLower(entry.Name())
		isImage := slices.Contains(imagefile.Suffixes, filepath.Ext(name)) || imagefile.IsRaw(name)
		isPhoto := isImage && !ownPicture.MatchString(name)
		if isPhoto || name == "plan.json" {
			a.guard.Protect(filepath.Join(dir, entry.Name()), anInput)
		}
	}
}

// discard removes what an earlier run wrote, if the guard allows it.
func (a *app) discard(path string) error {
	if err := a.guard.Check(path); err != nil {
		return err
	}
	return os.Remove(path)
}
