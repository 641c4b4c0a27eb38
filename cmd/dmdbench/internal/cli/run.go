package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/script"
	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/scripts"
)

func (a *app) runCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run SCRIPT",
		Short: "Test one part with a Starlark script, and keep the record",
		Long:  "Test one part with a Starlark script: a file, or one of " + strings.Join(scripts.Names(), ", ") + ".",
		Example: "  dmdbench run production --fixture sim --part DLP780NE --serial DEMO1 --junit result.xml\n" +
			"  dmdbench run soak --fixture sim --part DLP471NE --serial DEMO2 --param minutes=0.05\n" +
			"  dmdbench run margin --show > mine.star",
		Args: oneArgument("one script's name or file"),
	}
	options := script.Options{Print: func(line string) { a.tell(cmd.Context(), plain.Safe(line)+"\n") }}
	parameters := parametersFlag(cmd)
	show := cmd.Flags().Bool("show", false, "print a shipped script, to start your own from")
	cmd.Flags().DurationVar(&options.Timeout, "timeout", script.DefaultTimeout, "stop the script after this long")
	answerTimeout := cmd.Flags().Duration("answer-timeout", 30*time.Second,
		"how long a question waits for its answer, if standard input is not a terminal")
	test := a.newPartTest(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if *show {
			text, shipped := scripts.Shipped(args[0])
			if !shipped {
				return fmt.Errorf("--show takes one of %s", strings.Join(scripts.Names(), ", "))
			}
			return a.saveBytes("-", text)
		}
		options.Ask = a.askAtTerminal
		if !isTerminal(os.Stdin) {
			options.Ask = a.askOnPipe(*answerTimeout)
		}
		var badParameters, badTimeout, badScript error
		options.Parameters, badParameters = parameters()
		if options.Timeout <= 0 || *answerTimeout <= 0 {
			badTimeout = errors.New("--timeout and --answer-timeout must be more than 0, as in 30m")
		}
		if badParameters == nil && badTimeout == nil {
			test.job.Script, badScript = script.Load(args[0], options)
		}
		return test.run(cmd.Context(), errors.Join(badParameters, badTimeout, badScript))
	}
	return cmd
}

func prompt(q script.Question) string {
	if q.YesOrNo {
		return q.Text + " (yes or no)"
	}
	return q.Text
}

func (a *app) askAtTerminal(ctx context.Context, q script.Question) (string, error) {
	return a.ask(ctx, prompt(q))
}

// askOnPipe takes a line for each question. The wait is short, since a pipe may be open with nobody behind it.
func (a *app) askOnPipe(timeout time.Duration) func(context.Context, script.Question) (string, error) {
	return func(ctx context.Context, q script.Question) (string, error) {
		if q.Refused != "" { // the next line is meant for the next question
			return "", fmt.Errorf("the answer to %.200q is %.40q; give yes or no", q.Text, q.Refused)
		}
		a.tell(ctx, plain.Safe(prompt(q))+"\n")
		wait, cancel := context.WithTimeout(ctx, timeout)
		defer cancel()
		answer, answered, err := a.input(wait)
		switch {
		case answered, ctx.Err() != nil:
			return answer, err
		case wait.Err() != nil:
			return "", fmt.Errorf("the script asks %.200q, and no operator answered within %v. "+
				"Run it at a terminal, or raise --answer-timeout", q.Text, timeout)
		}
		return "", fmt.Errorf("the script asks %.200q, and no operator is there to answer. "+
			"Run it at a terminal, or give each answer as a line of standard input", q.Text)
	}
}

// parametersFlag adds --param, and returns the function that reads it.
func parametersFlag(cmd *cobra.Command) func() (map[string]string, error) {
	given := cmd.Flags().StringArray("param", nil, "a parameter of the script, as `NAME=VALUE`; may be repeated")
	return func() (map[string]string, error) { return parseParameters(*given) }
}

func parseParameters(given []string) (map[string]string, error) {
	parameters := map[string]string{}
	for _, p := range given {
		name, value, ok := strings.Cut(p, "=")
		if !ok {
			return nil, fmt.Errorf("--param %.40q needs the form NAME=VALUE", p)
		}
		parameters[name] = value
	}
	return parameters, nil
}
