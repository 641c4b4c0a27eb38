// Package console runs an engineer's commands on a session. The standalone console, the
// terminal UI's pane and scripts all use it.
package console

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dmdbench/dmdbench/fixture"
	"github.com/dmdbench/dmdbench/internal/outfile"
	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/internal/suggest"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

// ErrQuit is returned for the command that leaves the console.
var ErrQuit = errors.New("quit")

// BenchError is an error of the bench or the part, and not a mistake in what was typed.
type BenchError struct{ error }

func (e BenchError) Unwrap() error { return e.error }

func onBench(err error) error {
	_, typed := errors.AsType[fixture.ArgumentError](err)
	if err == nil || typed || errors.Is(err, station.ErrNoCamera) {
		return err
	}
	return BenchError{err}
}

// Console keeps what commands leave for later ones.
type Console struct {
	Session *station.Session
	// Print takes each line of output, made safe for a terminal.
	Print func(line string)
	// Confirm, if set, asks a person a question. Otherwise a dangerous write needs the word force.
	Confirm func(ctx context.Context, question string) (bool, error)
	// Guard checks the file of each photograph, and TestMirrors runs the mirror test. A script's console has neither.
	Guard       *outfile.Guard
	TestMirrors func(context.Context, *station.Session) (pixeltest.Report, error)

	reply  fields // of the command under way, if a program is to get it
	dumps  []dump
	warned int // how many of the session's warnings have been printed
}

// command is one form, such as "scp read".
type command struct {
	name string
	// arguments is shown to the user, and also gives their number: see [command.takes].
	arguments string
	about     string
	needs     station.Ability
	run       handler
}

type handler = func(c *Console, ctx context.Context, args []string) error

// takes reports whether a number of arguments is right. Those in brackets are optional, and "..." allows more.
func (cmd command) takes(count int) bool {
	const longestList = 64 // our choice
	required, most := 0, 0
	depth := 0 // of brackets
	for word := range strings.FieldsSeq(cmd.arguments) {
		most++
		if depth == 0 && word[0] != '[' {
			required++
		}
		depth += strings.Count(word, "[") - strings.Count(word, "]")
	}
	if strings.Contains(cmd.arguments, "...") {
		most = longestList
	}
	return required <= count && count <= most
}

// anyDevice is what a command needs if every device can do it.
const anyDevice station.Ability = 0

// commands is a function because help and watch refer to the list.
func commands() []command {
	quit := func(*Console, context.Context, []string) error { return ErrQuit }
	general := []command{
		{"watch", watchArguments, "repeat a command, by default each second until Ctrl-C", anyDevice, (*Console).watch},
		{"sleep", "SECONDS", "wait", anyDevice, (*Console).sleep},
		{"help", "[COMMAND...]", "list the commands", anyDevice, (*Console).help},
		{"quit", "", "power down and leave; exit does the same", anyDevice, quit},
	}
	return slices.Concat(benchCommands, opticalCommands, busCommands("scp"), busCommands("lsif"), deviceCommands, general)
}

// Attend is [station.Session.Attend].
func (c *Console) Attend() { c.Session.Attend() }

func (c *Console) printf(format string, args ...any) {
	c.Print(strings.TrimRight(plain.Safe(fmt.Sprintf(format, args...)), " "))
}

// Check reports the first command of a line that is unknown or has the wrong arguments.
func Check(line string) error {
	statements, err := split(line)
	for _, words := range statements {
		if err == nil {
			_, _, err = find(words)
		}
	}
	return err
}

// Run runs a line of commands, separated by semicolons, up to the first error.
func (c *Console) Run(ctx context.Context, line string) error {
	if err := Check(line); err != nil {
		return err
	}
	statements, _ := split(line)
	for _, words := range statements {
		if err := c.run(ctx, words); err != nil {
			return err
		}
	}
	return nil
}

func (c *Console) run(ctx context.Context, words []string) error {
	cmd, args, err := find(words)
	if err == nil {
		err = ctx.Err()
	}
	if err != nil {
		return err
	}
	if err := c.Session.Require(cmd.needs); err != nil {
		return err
	}
	err = cmd.run(c, ctx, args)
	warnings := c.Session.Warnings()
	c.warn(warnings[min(c.warned, len(warnings)):])
	c.warned = len(warnings)
	return err
}

// split returns the words of each command. Quotes keep a word whole, and # starts a comment.
func split(line string) (statements [][]string, err error) {
	var words []string
	var word []rune
	var quote rune
	comment := false
	for _, r := range line + "\n" {
		switch ends := r == ';' || r == '\n'; {
		case comment && r != '\n':
		case quote != 0 && r == '\n':
			return nil, errors.New("a quotation mark is not closed; add the second one")
		case r == quote && r != 0:
			quote = 0
		case quote != 0:
			word = append(word, r)
		case r == '"', r == '\'':
			quote = r
		case r == '#' && word == nil:
			comment = true
		case ends, r == ' ', r == '\t', r == '\r', r == '\u00a0', r == '\ufeff':
			if word != nil {
				words = append(words, string(word))
				word = nil
			}
			comment = false
			if ends && words != nil {
				statements = append(statements, words)
				words = nil
			}
		default:
			word = append(word, r)
		}
	}
	return statements, nil
}

// find returns the command that some words start with, and its arguments.
func find(words []string) (command, []string, error) {
	typed := strings.ToLower(words[0])
	if typed == "exit" {
		typed = "quit"
	}
	var firsts, seconds []string
	for _, cmd := range commands() {
		first, second, _ := strings.Cut(cmd.name, " ")
		firsts = append(firsts, first)
		if first != typed {
			continue
		}
		args := words[1:]
		seconds = append(seconds, second)
		if second != "" {
			if len(args) == 0 || !strings.EqualFold(args[0], second) {
				continue
			}
			args = args[1:]
		}
		if !cmd.takes(len(args)) {
			return cmd, nil, fmt.Errorf("usage: %s", strings.TrimSpace(cmd.name+" "+cmd.arguments))
		}
		return cmd, args, nil
	}
	if seconds != nil {
		return command{}, nil, fmt.Errorf("after %s, %s", typed, suggest.Hint(append(words, "")[1], seconds))
	}
	return command{}, nil, fmt.Errorf("unknown command %.40q; %s", words[0], suggest.Hint(typed, slices.Compact(firsts)))
}

func (c *Console) help(ctx context.Context, args []string) error {
	topic := strings.ToLower(strings.Join(args, " "))
	var found []fields
	for _, cmd := range commands() {
		if strings.HasPrefix(cmd.name, topic) && (topic != "" || c.applies(cmd)) {
			c.describe(cmd)
			found = append(found, fields{"command": cmd.name, "arguments": cmd.arguments, "about": cmd.about})
		}
	}
	if found == nil {
		cmd, _, err := find(args) // as for exit, or a command with its arguments
		if err != nil {
			return err
		}
		return c.help(ctx, strings.Fields(cmd.name))
	}
	c.addToReply(fields{"commands": found})
	if topic == "pattern" {
		c.patterns()
	}
	return nil
}

// describe prints a command's row of the help. A long form takes a line of its own.
func (c *Console) describe(cmd command) {
	const formWidth = 38
	form := cmd.name + " " + cmd.arguments
	if len(form) > formWidth {
		c.printf("%s", form)
		form = ""
	}
	c.printf("%-*s %s", formWidth, form, cmd.about)
}

// permit lets a dangerous write go ahead if it is forced or a person agrees.
func (c *Console) permit(ctx context.Context, forced bool, what string) error {
	if forced {
		return nil
	}
	if c.Confirm == nil {
		return fmt.Errorf("%s is dangerous, and was not done. Add the word force if you mean it", what)
	}
	yes, err := c.Confirm(ctx, what+" is dangerous. Type yes to go on")
	if err == nil && !yes {
		err = errors.New("nothing was written")
	}
	return err
}

// cutForce takes the word force off the end of some arguments.
func cutForce(args []string) (rest []string, forced bool) {
	if last := len(args) - 1; last >= 0 && strings.EqualFold(args[last], "force") {
		return args[:last], true
	}
	return args, false
}
