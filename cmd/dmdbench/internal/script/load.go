package script

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"go.starlark.net/resolve"
	"go.starlark.net/starlark"
	"go.starlark.net/syntax"

	"github.com/dmdbench/dmdbench/internal/textfile"
	"github.com/dmdbench/dmdbench/scripts"
	"github.com/dmdbench/dmdbench/station"
)

// These limits are our choice. Every record holds the text of all the files.
const (
	maxFiles     = 100
	maxTotalSize = 4 * maxSize
)

// module is a compiled file.
type module struct {
	station.ScriptFile
	path    string      // as messages give it
	info    fs.FileInfo // nil if it is in no folder
	tree    *syntax.File
	program *starlark.Program
	loads   map[string]*module // by the text in the load statement
}

// library is a script with all that it loads. Every file is read before the run, so none can change during it.
type library struct {
	folder  string
	modules []*module // the script is the first
	loading []*module // the chain of loads that is being followed
	size    int
}

func newLibrary(name string, data []byte) (*library, error) {
	l := &library{folder: filepath.Dir(name)}
	main := &module{path: name}
	main.Name = filepath.Base(name)
	main.info, _ = os.Stat(name) // a shipped script has no file
	return l, l.add(main, data)
}

func (l *library) add(m *module, data []byte) (err error) {
	m.SHA256 = fmt.Sprintf("%x", sha256.Sum256(data))
	m.Text, err = textfile.Decode(m.path, data)
	if err != nil {
		return err
	}
	if err := m.compile(); err != nil {
		return err
	}
	l.size += len(data)
	l.modules = append(l.modules, m)
	l.loading = append(l.loading, m)
	defer func() { l.loading = l.loading[:len(l.loading)-1] }()
	m.loads = map[string]*module{}
	for _, statement := range m.tree.Stmts {
		if load, ok := statement.(*syntax.LoadStmt); ok {
			m.loads[load.ModuleName()], err = l.follow(m, load)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// compile finds the mistakes in a file's own text, and then adds the hooks.
func (m *module) compile() (err error) {
	if line := tooDeep(m.Text); line > 0 {
		return textfile.Errorf(m.path, line, "brackets are nested more than %d deep; simplify the line", maxNesting)
	}
	m.tree, _, err = starlark.SourceProgramOptions(dialect, m.path, m.Text, isPredeclared)
	if list, ok := errors.AsType[resolve.ErrorList](err); ok {
		return textfile.Errorf(m.path, int(list[0].Pos.Line), "%s; docs/scripts.md lists the functions", list[0].Msg)
	} else if e, ok := errors.AsType[syntax.Error](err); ok {
		return textfile.Errorf(m.path, int(e.Pos.Line), "%s; %s", e.Msg, syntaxRemedy(m.Text, int(e.Pos.Line)))
	} else if err != nil {
		return textfile.Errorf(m.path, 0, "%w", err)
	}
	if line, problem := findMistake(m.tree); problem != "" {
		return textfile.Errorf(m.path, line, "%s", problem)
	}
	m.program, err = compileHooked(m.path, m.Text)
	if err != nil {
		return textfile.Errorf(m.path, 0, "%w", err)
	}
	return nil
}

// follow returns the module that a load statement names.
func (l *library) follow(from *module, load *syntax.LoadStmt) (*module, error) {
	refuse := func(err error) error {
		return textfile.Errorf(from.path, int(load.Load.Line), "cannot load %.100q: %w", load.ModuleName(), err)
	}
	name := nameBeside(from.Name, load.ModuleName())
	data, info, err := readWithin(l.folder, name)
	if err != nil {
		return nil, refuse(err)
	}
	same := func(m *module) bool { return os.SameFile(m.info, info) }
	if first := slices.IndexFunc(l.loading, same); first >= 0 {
		var chain []string
		for _, m := range l.loading[first:] {
			chain = append(chain, m.Name)
		}
		cycle := strings.Join(append(chain, chain[0]), " loads ")
		return nil, refuse(fmt.Errorf("the loads form a cycle: %s. Move what they share to another file", cycle))
	}
	at := slices.IndexFunc(l.modules, same)
	if at < 0 {
		if len(l.modules) == maxFiles || l.size+len(data) > maxTotalSize {
			return nil, refuse(fmt.Errorf("a script has at most %d files, and %d MiB in all", maxFiles, maxTotalSize>>20))
		}
		at = len(l.modules)
		m := &module{path: filepath.Join(l.folder, filepath.FromSlash(name)), info: info}
		m.Name = name
		if err := l.add(m, data); err != nil {
			return nil, err
		}
	}
	for _, wanted := range load.From {
		if !l.modules[at].defines(wanted.Name) {
			return nil, refuse(fmt.Errorf("it does not define %.60s; check the name", wanted.Name))
		}
	}
	return l.modules[at], nil
}

func (m *module) defines(name string) bool {
	globals := m.tree.Module.(*resolve.Module).Globals
	return slices.ContainsFunc(globals, func(b *resolve.Binding) bool { return b.First.Name == name })
}

// nameBeside returns a loaded file's name within the script's folder, given that of the file that loads it.
func nameBeside(from, name string) string {
	name = strings.ReplaceAll(name, `\`, "/")
	if path.IsAbs(name) || filepath.IsAbs(name) {
		return name
	}
	return path.Join(path.Dir(from), name)
}

// readWithin leaves it to [os.Root] to refuse a way out of the folder, by .. or by a link.
func readWithin(folder, name string) ([]byte, fs.FileInfo, error) {
	const remedy = "a script loads only from its own folder and those below it, so copy the file there"
	if !filepath.IsLocal(name) {
		return nil, nil, errors.New(remedy)
	}
	root, err := os.OpenRoot(folder)
	if err != nil {
		return nil, nil, err
	}
	defer root.Close()
	info, err := root.Stat(name)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil, fmt.Errorf("there is no file %.200s; check the name", filepath.Join(folder, name))
	case err != nil:
		return nil, nil, fmt.Errorf("%w; %s", errors.Unwrap(err), remedy)
	case !info.Mode().IsRegular():
		return nil, nil, errors.New("it is not an ordinary file; check the name")
	}
	file, err := root.Open(name)
	if err != nil {
		return nil, nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxSize+1))
	if len(data) > maxSize {
		err = fmt.Errorf("it is larger than the limit of %d KiB; check that this is the right file", maxSize>>10)
	}
	return data, info, err
}

// load runs a file the first time that a run loads it, on the script's own thread and so within its limits.
func (r *runner) load(thread *starlark.Thread, name string) (_ starlark.StringDict, err error) {
	file := thread.CallFrame(0).Pos.Filename()
	from := slices.IndexFunc(r.library.modules, func(m *module) bool { return m.path == file })
	m := r.library.modules[from].loads[name]
	if r.loaded[m] == nil {
		r.loaded[m], err = m.program.Init(thread, r.globals)
	}
	return r.loaded[m], err
}

// loadStatement finds the loads in a file that does not parse.
var loadStatement = regexp.MustCompile(`\bload\s*\(\s*(?:#.*\n\s*)*r?["']+([^"'\n]+)`)

// Inputs returns the files that a script loads. It reads on past any mistake, since the files of a script that is
// refused must not be overwritten either.
func Inputs(name string) (paths []string) {
	if _, shipped := scripts.Shipped(name); shipped {
		return nil
	}
	folder := filepath.Dir(name)
	names := []string{filepath.Base(name)}
	for i := 0; i < len(names) && i < maxFiles; i++ {
		file := filepath.Join(folder, names[i])
		if info, err := os.Stat(file); err != nil || !info.Mode().IsRegular() {
			continue
		}
		paths = append(paths, file)
		for _, loaded := range loadsOf(file) {
			if next := nameBeside(names[i], loaded); filepath.IsLocal(next) && !slices.Contains(names, next) {
				names = append(names, next)
			}
		}
	}
	return paths
}

func loadsOf(file string) (names []string) {
	data, _ := textfile.Read(file, maxSize) // Load reports what is wrong
	text, _ := textfile.DecodeLoosely(file, data)
	if tooDeep(text) == 0 {
		if tree, err := dialect.Parse(file, text, 0); err == nil {
			for _, statement := range tree.Stmts {
				if load, ok := statement.(*syntax.LoadStmt); ok {
					names = append(names, load.ModuleName())
				}
			}
			return names
		}
	}
	for _, match := range loadStatement.FindAllStringSubmatch(text, maxFiles) {
		names = append(names, match[1])
	}
	return names
}

// tooDeep returns the first line where brackets are nested past the limit, or 0.
func tooDeep(text string) (line int) {
	depth := 0
	for n, l := range strings.Split(text, "\n") {
		for _, r := range l {
			if strings.ContainsRune("([{", r) {
				depth++
			} else if strings.ContainsRune(")]}", r) {
				depth = max(depth-1, 0)
			}
			if depth > maxNesting {
				return n + 1
			}
		}
	}
	return 0
}
