package console

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"time"
	"unicode"
	"unicode/utf16"
)

// lastReplyWait is how long a console that was stopped waits for a stalled reader. It is our choice.
const lastReplyWait = time.Second

// fields are the typed values of a reply.
type fields map[string]any

// addToReply adds to the reply, if there is one.
func (c *Console) addToReply(values fields) {
	if c.reply != nil {
		maps.Copy(c.reply, values)
	}
}

// warn prints warnings, and adds them to the reply.
func (c *Console) warn(warnings []string) {
	for _, w := range warnings {
		c.printf("warning: %s", w)
		earlier, _ := c.reply["warnings"].([]string)
		c.addToReply(fields{"warnings": append(earlier, w)})
	}
}

// send writes one reply, in one piece. A reader that stalls holds up the commands, but never the guard or a signal.
func (s *Server) send(ctx context.Context, values fields, failure error) error {
	notices := s.takeNotices()
	line, err := encode(header(failure, s.Simulated, notices), values)
	if err != nil { // a reading that is not a number
		line, _ = encode(header(onBench(err), s.Simulated, notices), nil) // a header is only text
	}
	written := make(chan error, 1)
	go func() {
		_, err := s.Output.Write(line)
		written <- err
	}()
	select {
	case err = <-written:
	case <-ctx.Done():
		select {
		case err = <-written:
		case <-time.After(lastReplyWait):
			return context.Cause(ctx)
		}
	}
	if err != nil {
		return fmt.Errorf("%w (%w)", errGone, err)
	}
	return nil
}

// replyHeader is what any reply may have.
type replyHeader struct {
	OK        bool     `json:"ok"`
	Error     string   `json:"error,omitempty"`
	Kind      string   `json:"kind,omitempty"`
	Simulated bool     `json:"simulated"`
	Notices   []string `json:"notices,omitempty"`
}

func header(failure error, simulated bool, notices []string) replyHeader {
	h := replyHeader{OK: failure == nil, Simulated: simulated, Notices: notices}
	if failure != nil {
		h.Error = failure.Error()
		h.Kind = "usage"
	}
	if isBench(failure) {
		h.Kind = "bench"
	}
	return h
}

func isBench(err error) bool {
	_, bench := errors.AsType[BenchError](err)
	return bench
}

// encode returns one object on one line. It is all printable ASCII, so the reader's code page does not matter.
func encode(h replyHeader, values fields) ([]byte, error) {
	text, err := json.Marshal(h)
	if err == nil && len(values) > 0 {
		var rest []byte
		rest, err = json.Marshal(values)
		text = fmt.Appendf(bytes.TrimSuffix(text, []byte("}")), ",%s", bytes.TrimPrefix(rest, []byte("{")))
	}
	var line []byte
	for _, r := range string(text) {
		if r < unicode.MaxASCII {
			line = append(line, byte(r))
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			line = fmt.Appendf(line, `\u%04x`, unit)
		}
	}
	return append(line, '\n'), err
}
