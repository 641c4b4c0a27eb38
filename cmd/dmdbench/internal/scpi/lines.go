package scpi

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"
)

// maxReply is in bytes. It is our choice, and holds some 60,000 readings.
const maxReply = 1 << 20

// lines is a stream whose reads and writes end with their context, which those of a serial port do not.
type lines struct {
	stream io.ReadWriteCloser
	read   chan string // closed when the stream ends
	ended  error       // why it did
	closed chan struct{}
	close  func() error
}

func newLines(stream io.ReadWriteCloser) *lines {
	l := &lines{stream: stream, read: make(chan string, 1), closed: make(chan struct{})}
	l.close = sync.OnceValue(func() error {
		close(l.closed)
		return stream.Close()
	})
	go l.readAll()
	return l
}

func (l *lines) readAll() {
	defer close(l.read)
	l.ended = errors.New("the connection was lost. Check its cable and its power")
	scanner := bufio.NewScanner(l.stream)
	scanner.Buffer(nil, maxReply)
	scanner.Split(splitLines)
	for scanner.Scan() {
		line := strings.TrimSpace(scanner.Text())
		if line == "" { // as between CR and LF
			continue
		}
		select {
		case l.read <- line:
		case <-l.closed:
			return
		}
	}
	if errors.Is(scanner.Err(), bufio.ErrTooLong) {
		l.ended = fmt.Errorf("the reply is longer than the limit of %d KiB. Ask for less", maxReply>>10)
	}
}

// splitLines drops a last line with no end, since the start of a number is another number.
func splitLines(data []byte, _ bool) (advance int, line []byte, err error) {
	if end := bytes.IndexAny(data, "\r\n"); end >= 0 {
		return end + 1, data[:end], nil
	}
	return 0, nil, nil
}

func (l *lines) receive(ctx context.Context) (string, error) {
	select {
	case line, open := <-l.read:
		if !open {
			return "", l.ended
		}
		return line, nil
	case <-ctx.Done():
		return "", context.Cause(ctx)
	}
}

// waiting returns any line that has come already.
func (l *lines) waiting() string {
	select {
	case line := <-l.read:
		return line
	default:
		return ""
	}
}

func (l *lines) send(ctx context.Context, text string) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	sent := make(chan error, 1)
	go func() {
		_, err := io.WriteString(l.stream, text)
		sent <- err
	}()
	select {
	case err := <-sent:
		if err != nil {
			return fmt.Errorf("the connection was lost (%w). Check its cable and its power", err)
		}
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}
