// Package hook gives each run's result to a command or a URL of the user's, such as an MES or a label printer.
package hook

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/dmdbench/dmdbench/internal/program"
)

// timeout is for one delivery, and is our choice.
const timeout = 30 * time.Second

// errAway is in the chain of an error that the next result would meet too.
var errAway = errors.New("the receiver is away")

// Receiver takes one result. It may get the same ID again.
type Receiver func(ctx context.Context, id string, result []byte) error

// Parse reads the after_run setting. Its error repeats none of it, since it may hold a password.
func Parse(text string) (Receiver, error) {
	if command, ok := strings.CutPrefix(text, "command:"); ok {
		line, err := program.Parse(command)
		if err != nil {
			return nil, fmt.Errorf("the %w", err)
		}
		return func(ctx context.Context, id string, result []byte) error { return runCommand(ctx, line, id, result) }, nil
	}
	address, err := url.Parse(text)
	if err != nil || address.Host == "" || address.Scheme != "http" && address.Scheme != "https" {
		return nil, errors.New(`write a URL, or "command:PROGRAM ARGUMENTS"`)
	}
	return func(ctx context.Context, id string, result []byte) error { return post(ctx, address, id, result) }, nil
}

func runCommand(ctx context.Context, line program.Line, id string, result []byte) error {
	dir, err := os.MkdirTemp("", "dmdbench-result")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	file := filepath.Join(dir, "result.json")
	if err := os.WriteFile(file, result, 0o600); err != nil {
		return err
	}
	placeholders := []string{"{file}", file, "{id}", id}
	_, err = line.Run(ctx, program.Options{Placeholders: placeholders, Stdin: bytes.NewReader(result)})
	if err != nil && ctx.Err() != nil {
		err = fmt.Errorf("%w: it did not end within %v", errAway, timeout)
	}
	if err != nil {
		return fmt.Errorf("%s failed (%w)", line.Name(), err)
	}
	return nil
}

// client follows no redirect, since most would turn the POST into a GET, which succeeds with no result.
var client = http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}

func post(ctx context.Context, address *url.URL, id string, result []byte) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address.String(), bytes.NewReader(result))
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("Idempotency-Key", id)
	response, err := client.Do(request)
	if withURL, ok := errors.AsType[*url.Error](err); ok {
		err = withURL.Err // the URL may hold a token
	}
	if err != nil {
		return fmt.Errorf("%w (%s: %w)", errAway, address.Host, err)
	}
	defer response.Body.Close()
	switch code := response.StatusCode; {
	case code/100 == 2:
		return nil
	case code == http.StatusTooManyRequests, code >= http.StatusBadGateway && code <= http.StatusGatewayTimeout:
		return fmt.Errorf("%w (%s answered %d)", errAway, address.Host, code)
	default:
		return fmt.Errorf("%s answered %d %s", address.Host, code, http.StatusText(code))
	}
}
