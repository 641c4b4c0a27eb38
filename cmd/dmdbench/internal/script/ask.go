package script

import (
	"fmt"
	"strings"

	"go.starlark.net/starlark"
)

// maxText is in bytes, of a question, an answer or a measured text. It is our choice, and is enough for any bar code.
const maxText = 4000

// Question is one for the operator.
type Question struct {
	Text string
	// YesOrNo is set for confirm.
	YesOrNo bool
	// Refused is the answer that was just given to confirm, if that was neither yes nor no.
	Refused string
}

// askOperator returns the operator's answer, without the spaces and the byte-order mark that a pipe may add.
func (r *runner) askOperator(q Question) (string, error) {
	switch {
	case len(q.Text) > maxText:
		return "", fmt.Errorf("the question is longer than the limit of %d bytes; shorten it", maxText)
	case r.Ask == nil:
		return "", fmt.Errorf("the script asks %.200q, and no operator is there to answer", q.Text)
	}
	answer, err := r.Ask(r.ctx, q)
	if len(answer) > maxText {
		return "", fmt.Errorf("the answer to %.200q is longer than the limit of %d bytes", q.Text, maxText)
	}
	return strings.TrimSpace(strings.TrimPrefix(answer, "\ufeff")), err
}

func (r *runner) ask(args unpack) (starlark.Value, error) {
	var q Question
	if err := args("question", &q.Text); err != nil {
		return nil, err
	}
	answer, err := r.askOperator(q)
	if err != nil {
		return nil, err
	}
	return starlark.String(answer), r.session.Answered(q.Text, answer)
}

// confirm takes no empty line for an answer, since a scanner may have left one.
func (r *runner) confirm(args unpack) (starlark.Value, error) {
	q := Question{YesOrNo: true}
	if err := args("question", &q.Text); err != nil {
		return nil, err
	}
	for {
		answer, err := r.askOperator(q)
		if err != nil {
			return nil, err
		}
		switch strings.ToLower(answer) {
		case "y", "yes":
			return starlark.True, r.session.Answered(q.Text, "yes")
		case "n", "no":
			return starlark.False, r.session.Answered(q.Text, "no")
		}
		q.Refused = answer
	}
}
