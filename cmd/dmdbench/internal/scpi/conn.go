package scpi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/station"
)

// These limits are our choice.
const (
	maxCommand = 4000
	// maxQueued is well above the 10 to 30 errors that instruments' manuals give for their queues.
	maxQueued = 200
	// explainTime is how long an instrument that gave no reply has to say why.
	explainTime = 300 * time.Millisecond
	// quietTime is longer than a line of 60 characters takes at 9600 baud.
	quietTime = 80 * time.Millisecond
)

// simulatedMaker starts the identity of the simulator's meter, wherever that is served.
const simulatedMaker = "dmdbench,simulated"

var (
	errSilent = errors.New("no reply")

	// errorForm matches -113,"Undefined header", and the forms without the comma, the quotes or the number.
	errorForm = regexp.MustCompile(`(?i)^(?:([-+]?\d{1,6})(?:[\s,:;]+"?\s*[a-z].*|[\s,]+".*)?|"?no errors?"?)$`)
	// readingForm matches one or more numbers, which no identity is.
	readingForm = regexp.MustCompile(`^[-+\d.,;eE\s]*$`)
	quoted      = regexp.MustCompile(`"[^"]*"|'[^']*'`)
)

// Conn is an open instrument. After any error it refuses to go on, since a reply may still be on its way.
type Conn struct {
	config Config
	lines  *lines
	info   station.InstrumentInfo
	// noError is how this instrument says that its queue is empty.
	noError string
	// replied is set by the first reply that is not the identity. No reply to the handshake can come after that.
	replied bool
	fault   error
}

type dialer = func(context.Context) (io.ReadWriteCloser, error)

// Open dials an instrument, gets in step with it, and empties its error queue.
func Open(ctx context.Context, name string, config Config, dial dialer) (*Conn, error) {
	c := &Conn{config: config, info: station.InstrumentInfo{Name: name, Resource: config.Resource}}
	stream, err := dial(ctx)
	if err != nil {
		return nil, c.wrapError(ctx, err)
	}
	c.lines = newLines(stream)
	if err := c.handshake(ctx); err != nil {
		_ = c.Close() // the first error says more
		return nil, c.wrapError(ctx, err)
	}
	c.info.Simulated = strings.HasPrefix(c.info.Identity, simulatedMaker)
	return c, nil
}

// Info says which instrument it is.
func (c *Conn) Info() station.InstrumentInfo {
	info := c.info
	info.Identity = printable(info.Identity)
	info.Cleared = printable(info.Cleared)
	return info
}

func printable(reply string) string { return plain.Safe(fmt.Sprintf("%.300s", reply)) }

// Close frees the socket or the port.
func (c *Conn) Close() error { return c.lines.close() }

func (c *Conn) wrapError(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return fmt.Errorf("instrument %s (%s): %w", c.info.Name, c.info.Resource, err)
}

// handshake passes over whatever an earlier user left unread. A serial port keeps that, and so does a socket that
// leads to one. The instrument is in step once it has given the same identity twice.
func (c *Conn) handshake(ctx context.Context) error {
	isIdentity := func(line string) bool { return !readingForm.MatchString(line) && !errorForm.MatchString(line) }
	repeats := func(line string) bool {
		if !isIdentity(line) {
			return false
		}
		last := c.info.Identity
		c.info.Identity = line
		return line == last
	}
	identity, err := c.ask(ctx, "*IDN?", c.config.timeout(), isIdentity)
	if err != nil {
		return withRemedy(err, "Check that it is on, and its terminator and baud rate in the settings")
	}
	c.info.Identity = identity
	if c.config.hasErrorQueue() {
		// This query also keeps the two identities apart, so that no old reply can stand for both.
		entry, err := c.ask(ctx, c.config.errorQuery(), c.config.timeout(), func(line string) bool {
			repeats(line)
			return errorForm.MatchString(line)
		})
		if err != nil {
			return withRemedy(err, `If it has no error queue, set error_query = "none" for it in the settings`)
		}
		if err := c.clearQueue(ctx, entry); err != nil {
			return err
		}
	}
	_, err = c.ask(ctx, "*IDN?", c.config.timeout(), repeats)
	if err != nil {
		return withRemedy(err, "Switch it off and on")
	}
	return c.awaitQuiet(ctx)
}

// awaitQuiet drops the rest of a backlog, whose start may have looked like the handshake's own replies.
func (c *Conn) awaitQuiet(ctx context.Context) error {
	var last string
	for start := time.Now(); time.Since(start) < c.config.timeout(); {
		line := c.unasked(ctx)
		if line != "" {
			last = line
			continue
		}
		if last == "" || last == c.info.Identity {
			return ctx.Err()
		}
		break
	}
	return outOfStep(last)
}

// unasked returns a line that comes within [quietTime], or "". The next command finds a lost connection.
func (c *Conn) unasked(ctx context.Context) string {
	ctx, cancel := context.WithTimeout(ctx, quietTime)
	defer cancel()
	line, _ := c.lines.receive(ctx)
	return line
}

func withRemedy(err error, remedy string) error {
	if errors.Is(err, errSilent) {
		return fmt.Errorf("%w. %s", err, remedy)
	}
	return err
}

// clearQueue starts from the queue's first entry. Old mistakes in commands are only noted. A fault of the
// instrument itself, such as a failed self-test, is an error.
func (c *Conn) clearQueue(ctx context.Context, entry string) (err error) {
	var old []string
	faulty := false
	for code(entry) != 0 {
		old = append(old, entry)
		faulty = faulty || isOwnFault(code(entry))
		if len(old) == maxQueued {
			return fmt.Errorf("it keeps reporting the error %s. See its manual", printable(entry))
		}
		entry, err = c.ask(ctx, c.config.errorQuery(), c.config.timeout(), errorForm.MatchString)
		if err != nil {
			return err
		}
	}
	c.noError = entry
	c.info.Cleared = strings.Join(old, "; ")
	if faulty {
		return fmt.Errorf("it reports the error %s. See its manual", printable(c.info.Cleared))
	}
	return nil
}

// isOwnFault reports whether an error number is about the instrument itself. SCPI gives those the positive numbers
// and -300 to -399, of which a full queue and the errors of the link say nothing about the instrument.
func isOwnFault(number int) bool {
	const queueOverflow = -350
	isOfLink := -369 <= number && number <= -360
	return number > 0 || -399 <= number && number <= -300 && number != queueOverflow && !isOfLink
}

// code is that of a line in [errorForm].
func code(entry string) int {
	n, _ := strconv.Atoi(errorForm.FindStringSubmatch(entry)[1]) // 0 for the words alone
	return n
}

// filter picks a reply from among the lines that come.
type filter func(line string) bool

// ask sends a command, and returns the first line that accept takes. If accept is nil it waits for none.
func (c *Conn) ask(ctx context.Context, command string, timeout time.Duration, accept filter) (line string, err error) {
	silent := fmt.Errorf("%w to %.60q within %v", errSilent, command, timeout)
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, silent)
	defer cancel()
	err = c.lines.send(ctx, command+c.config.terminator())
	for err == nil && accept != nil {
		line, err = c.lines.receive(ctx)
		if err == nil && accept(line) {
			return line, nil
		}
	}
	return "", err
}

func anyLine(string) bool { return true }

type timeoutKey struct{}

// WithTimeout replaces the instrument's time-out for the commands that get the context, unless it is 0.
func WithTimeout(ctx context.Context, timeout time.Duration) context.Context {
	return context.WithValue(ctx, timeoutKey{}, timeout)
}

// Query returns the reply to a command, without its terminator, if the error queue is then empty.
func (c *Conn) Query(ctx context.Context, command string) (string, error) {
	return c.do(ctx, command, true)
}

// identityQuery matches a query that the identity could answer, and not one such as HUMIDITY?.
var identityQuery = regexp.MustCompile(`(?i)\bID`)

// isFromHandshake reports whether a line is a late reply to the handshake, and so no reply to a query.
func (c *Conn) isFromHandshake(line, query string) bool {
	if line == c.info.Identity {
		return !identityQuery.MatchString(query)
	}
	return line == c.noError && !readingForm.MatchString(line) && !strings.Contains(strings.ToUpper(query), "ERR")
}

// Write sends a command that has no reply, and checks that the error queue is then empty.
func (c *Conn) Write(ctx context.Context, command string) error {
	if strings.Contains(quoted.ReplaceAllString(command, ""), "?") {
		return fmt.Errorf("%.60q is a query, and nothing would read its reply; use query()", command)
	}
	_, err := c.do(ctx, command, false)
	return err
}

func checkCommand(command string) error {
	if strings.TrimSpace(command) == "" || len(command) > maxCommand || plain.Safe(command) != command {
		const message = "%.60q is not a command; give one line of up to %d bytes, with a semicolon between commands"
		return fmt.Errorf(message, command, maxCommand)
	}
	return nil
}

func (c *Conn) do(ctx context.Context, command string, isQuery bool) (reply string, err error) {
	command = strings.TrimSpace(command)
	if err := cmp.Or(c.fault, checkCommand(command)); err != nil {
		return "", err
	}
	reply, err = c.exchange(ctx, command, isQuery)
	if err != nil {
		c.fault = c.wrapError(ctx, err)
		return "", c.fault
	}
	return reply, nil
}

func (c *Conn) exchange(ctx context.Context, command string, isQuery bool) (string, error) {
	timeout, _ := ctx.Value(timeoutKey{}).(time.Duration)
	timeout = cmp.Or(timeout, c.config.timeout())
	if line := c.lines.waiting(); line != "" {
		return "", outOfStep(line)
	}
	var accept filter
	if isQuery {
		accept = func(line string) bool { return c.replied || !c.isFromHandshake(line, command) }
	}
	reply, err := c.ask(ctx, command, timeout, accept)
	switch {
	case errors.Is(err, errSilent):
		return "", fmt.Errorf("%w. %s", err, c.explainSilence(ctx))
	case err != nil:
		return "", err
	case isQuery && c.isFromHandshake(reply, command):
		return "", outOfStep(reply)
	}
	isFirst := isQuery && !c.replied && reply != c.info.Identity
	c.replied = c.replied || isFirst
	if c.config.hasErrorQueue() {
		return reply, c.checkQueue(ctx, command, timeout)
	}
	if isFirst {
		// If this is a reply to an earlier connection, those to our own handshake are right behind it.
		if line := c.unasked(ctx); line != "" {
			return "", outOfStep(line)
		}
	}
	return reply, nil
}

// checkQueue makes sure that a command left the error queue empty.
func (c *Conn) checkQueue(ctx context.Context, command string, timeout time.Duration) error {
	entry, err := c.ask(ctx, c.config.errorQuery(), timeout, anyLine)
	switch {
	case err != nil:
		return withRemedy(err, fmt.Sprintf("If %.60q is slow, give it a longer timeout", command))
	case entry == c.noError:
		return nil
	case errorForm.MatchString(entry) && code(entry) != 0:
		return fmt.Errorf("after %.60q it reports the error %s. See its manual", command, printable(entry))
	}
	return outOfStep(entry)
}

func outOfStep(line string) error {
	return fmt.Errorf("it sent %.60q, which was not asked for, so its replies cannot be trusted. "+
		"Ask for one reply at a time, and turn off any echo or continuous output", line)
}

// explainSilence asks the error queue, since an instrument gives no reply to a query that it does not know.
func (c *Conn) explainSilence(ctx context.Context) string {
	if c.config.hasErrorQueue() {
		entry, err := c.ask(ctx, c.config.errorQuery(), explainTime, anyLine)
		if err == nil && errorForm.MatchString(entry) && !readingForm.MatchString(entry) && code(entry) != 0 {
			return "It reports the error " + printable(entry)
		}
	}
	return "Check the command, or give it a longer timeout"
}
