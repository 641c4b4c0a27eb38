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

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/internal/program"
)

// deliveryTimeout is for one result, and is our choice.
const deliveryTimeout = 30 * time.Second

// errUnavailable is in the chain of an error that the next result would meet too.
var errUnavailable = errors.New("the receiver is not available")

// receiver takes one result. It may get the same ID again.
type receiver func(ctx context.Context, id string, result []byte) error

// Check refuses an after_run setting that cannot be used. The setting may be empty.
func Check(afterRun string) error {
	if afterRun == "" {
		return nil
	}
	_, err := parse(afterRun)
	return err
}

// parse reads the after_run setting. Its error repeats none of it, since it may hold a password.
func parse(afterRun string) (receiver, error) {
	refuse := func(problem string) error {
		return record.NewRefusal(errors.New("after_run in the settings: " + problem))
	}
	if command, ok := strings.CutPrefix(afterRun, "command:"); ok {
		line, err := program.Parse(command)
		if err != nil {
			return nil, refuse("the " + err.Error())
		}
		return func(ctx context.Context, id string, result []byte) error { return runCommand(ctx, line, id, result) }, nil
	}
	address, err := url.Parse(afterRun)
	if err != nil || address.Host == "" || (address.Scheme != "http" && address.Scheme != "https") {
		return nil, refuse(`write a URL, or "command:PROGRAM ARGUMENTS"`)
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
		err = fmt.Errorf("%w: it did not end within %v", errUnavailable, deliveryTimeout)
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
		return fmt.Errorf("%w (%s: %w)", errUnavailable, address.Host, err)
	}
	defer response.Body.Close()
	switch code := response.StatusCode; {
	case code/100 == 2:
		return nil
	case code == http.StatusTooManyRequests, code >= http.StatusBadGateway && code <= http.StatusGatewayTimeout:
		return fmt.Errorf("%w (%s answered %d)", errUnavailable, address.Host, code)
	default:
		return fmt.Errorf("%s answered %d %s", address.Host, code, http.StatusText(code))
	}
}
