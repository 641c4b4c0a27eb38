// Package scpi talks to instruments in lines of text, over a TCP socket or a serial port.
package scpi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	portlib "go.bug.st/serial"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture/serial"
)

const (
	// defaultTimeout is our choice. VISA's own is 2 s, which a light meter in the dark can overrun.
	defaultTimeout = 5 * time.Second
	longestTimeout = time.Hour
	// defaultBaud and defaultFrame are VISA's defaults.
	defaultBaud, defaultFrame = 9600, "8N1"
	// defaultErrorQuery is SCPI's.
	defaultErrorQuery = "SYST:ERR?"
)

// Config is an instrument's entry in the settings. Only the resource is required.
type Config struct {
	Resource string      `json:"resource"`
	Timeout  dmd.Seconds `json:"timeout"`
	// Terminator ends each command. A reply may end in any of them.
	Terminator terminator `json:"terminator"`
	// ErrorQuery reads the error queue, or is "none".
	ErrorQuery string `json:"error_query"`
	Baud       int    `json:"baud"`
	// Frame is a serial port's data bits, parity and stop bits, as in 7E1.
	Frame string `json:"frame"`
}

// SetShortForm takes the resource alone, in place of a table.
func (c *Config) SetShortForm(resource string) { c.Resource = resource }

// IsSim reports whether the resource is the simulator's meter, which the caller must dial.
func (c Config) IsSim() bool { return strings.EqualFold(c.Resource, "sim") }

var (
	socketForm = regexp.MustCompile(`(?i)^TCPIP\d*::(\[[0-9a-f:.]+(?:%\w+)?\]|[\w.-]+)::(\d{1,5})::SOCKET$`)
	serialForm = regexp.MustCompile(`(?i)^ASRL([^\s[:cntrl:]]+?)(?:::INSTR)?$`)
	frameForm  = regexp.MustCompile(`(?i)^[78][NOE][12]$`)
)

// address is a parsed resource. Just one field is set.
type address struct{ socket, port string }

func parseResource(resource, system string) (address, error) {
	if m := socketForm.FindStringSubmatch(resource); m != nil {
		port, err := strconv.ParseUint(m[2], 10, 16)
		if err != nil || port == 0 {
			return address{}, fmt.Errorf("%s is not a TCP port; SCPI's usual one is 5025", m[2])
		}
		return address{socket: net.JoinHostPort(strings.Trim(m[1], "[]"), m[2])}, nil
	}
	m := serialForm.FindStringSubmatch(resource)
	if m == nil || strings.Contains(m[1], "::") {
		const remedy = "write TCPIP0::HOST::5025::SOCKET, ASRL3::INSTR or ASRL/dev/ttyUSB1::INSTR. " +
			"VXI-11, HiSLIP, GPIB and USBTMC are not supported"
		return address{}, fmt.Errorf("%.80q is not a resource that dmdbench can reach; %s", resource, remedy)
	}
	switch {
	case strings.Trim(m[1], "0123456789") != "":
		return address{port: m[1]}, nil
	case system == "windows":
		return address{port: "COM" + m[1]}, nil
	}
	// Each VISA library has its own numbering here, and a guess could write to the wrong device.
	const remedy = "write its path, as in ASRL/dev/ttyUSB1::INSTR"
	return address{}, fmt.Errorf("%s names a port only on Windows; %s", resource, remedy)
}

// Validate returns what is wrong, and its key.
func (c Config) Validate() (key string, err error) {
	var at address
	if !c.IsSim() {
		at, err = parseResource(c.Resource, runtime.GOOS)
	}
	switch {
	case err != nil:
		return "resource", err
	case c.Timeout < 0 || c.Timeout > dmd.Seconds(longestTimeout.Seconds()):
		return "timeout", errors.New(`write a time of up to an hour, as in "10 s"`)
	case checkCommand(c.errorQuery()) != nil:
		return "error_query", errors.New(`write a query, as in "SYST:ERR?", or "none"`)
	case at.port == "" && (c.Baud != 0 || c.Frame != ""):
		return "resource", errors.New("only a serial port takes baud and frame; remove them")
	case c.Baud < 0:
		return "baud", errors.New("write the port's rate, as in 9600")
	case !frameForm.MatchString(cmp.Or(c.Frame, defaultFrame)):
		return "frame", errors.New(`write the data bits, parity and stop bits, as in "8N1" or "7E2"`)
	}
	return "", nil
}

type terminator string

var terminatorNames = strings.NewReplacer("CR", "\r", "LF", "\n", `\R`, "\r", `\N`, "\n")

// UnmarshalText takes a name, or the characters themselves.
func (t *terminator) UnmarshalText(text []byte) error {
	*t = terminator(terminatorNames.Replace(strings.ToUpper(string(text))))
	if !slices.Contains([]terminator{"\n", "\r\n", "\r"}, *t) {
		return errors.New(`write "LF", "CRLF" or "CR"`)
	}
	return nil
}

func (c Config) terminator() string { return string(cmp.Or(c.Terminator, "\n")) }

func (c Config) errorQuery() string { return cmp.Or(c.ErrorQuery, defaultErrorQuery) }

func (c Config) hasErrorQueue() bool { return !strings.EqualFold(c.ErrorQuery, "none") }

func (c Config) timeout() time.Duration { return cmp.Or(c.Timeout.Duration(), defaultTimeout) }

// Dial opens the socket or the port.
func (c Config) Dial(ctx context.Context) (io.ReadWriteCloser, error) {
	at, err := parseResource(c.Resource, runtime.GOOS)
	if err != nil {
		return nil, err
	}
	if at.socket != "" {
		conn, err := (&net.Dialer{Timeout: c.timeout()}).DialContext(ctx, "tcp", at.socket)
		if err != nil {
			return nil, fmt.Errorf("cannot connect (%w). Check that it is on, and its address in the settings", err)
		}
		return conn, nil
	}
	port, err := serial.Open(at.port)
	if err != nil {
		return nil, err
	}
	frame := strings.ToUpper(cmp.Or(c.Frame, defaultFrame))
	mode := &portlib.Mode{BaudRate: cmp.Or(c.Baud, defaultBaud), DataBits: int(frame[0] - '0')}
	switch frame[1] {
	case 'O':
		mode.Parity = portlib.OddParity
	case 'E':
		mode.Parity = portlib.EvenParity
	}
	if frame[2] == '2' {
		mode.StopBits = portlib.TwoStopBits
	}
	if err := port.(portlib.Port).SetMode(mode); err != nil {
		_ = port.Close() // the first error says more
		return nil, fmt.Errorf("the port cannot run at %d baud, %s (%w). Check the settings", mode.BaudRate, frame, err)
	}
	return port, nil
}
