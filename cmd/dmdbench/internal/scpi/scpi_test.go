package scpi

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

const identity, noError = "ACME,LUX1,42,1.0", `+0,"No error"`

// mock is an instrument behind a serial port: it has one output, whoever has the port open, and does one thing at
// a time. ECHO? N gives N, and the other commands misbehave.
type mock struct {
	commands chan string
	output   chan string
	queue    []string
	end      string
	noQueue  bool
	delay    func() time.Duration
	mu       sync.Mutex
	conn     net.Conn
}

func (m *mock) start(t *testing.T) *mock {
	m.commands, m.output = make(chan string, 999), make(chan string, 999)
	go func() {
		for {
			select {
			case command := <-m.commands:
				m.answer(t.Context(), command)
			case <-t.Context().Done():
				return
			}
		}
	}()
	return m
}

func (m *mock) answer(ctx context.Context, command string) {
	say := func(reply string) { m.output <- reply + m.end + "\n" }
	wait := func(d time.Duration) {
		select {
		case <-time.After(d):
		case <-ctx.Done():
		}
	}
	if m.delay != nil {
		wait(m.delay())
	}
	switch word, argument, _ := strings.Cut(command, " "); word {
	case "*IDN?":
		say(identity)
	case "SYST:ERR?":
		if len(m.queue) > 0 {
			say(m.queue[0])
			m.queue = m.queue[1:]
		} else if !m.noQueue {
			say(noError)
		}
	case "ECHO?":
		say(argument)
	case "SLOW?":
		wait(7 * time.Second)
		say(argument)
	case "SPOILT?":
		m.queue = append(m.queue, `-230,"Data corrupt or stale"`)
		say("1")
	case "TWICE?":
		say("1")
		say("0")
	case "HUGE?":
		say(strings.Repeat("1", maxReply+1))
	case "CUT?":
		m.mu.Lock()
		defer m.mu.Unlock()
		_, _ = io.WriteString(m.conn, "12")
		m.conn.Close()
	case "SILENT?", "SET":
	default:
		m.queue = append(m.queue, `-113,"Undefined header"`)
	}
}

func (m *mock) dial(context.Context) (io.ReadWriteCloser, error) {
	host, far := net.Pipe()
	m.mu.Lock()
	defer m.mu.Unlock()
	m.conn = far
	closed := make(chan struct{})
	go func() {
		defer close(closed)
		for lines := bufio.NewScanner(far); lines.Scan(); {
			m.commands <- lines.Text()
		}
	}()
	go func() {
		for {
			select {
			case text := <-m.output:
				_, _ = io.WriteString(far, text)
			case <-closed:
				return
			}
		}
	}()
	return host, nil
}

func (m *mock) open(t *testing.T, config Config) *Conn {
	c, err := Open(t.Context(), "lux", config, m.dial)
	require.NoError(t, err)
	t.Cleanup(func() { _ = c.Close() })
	return c
}

func TestAGoodInstrument(t *testing.T) {
	for name, m := range map[string]*mock{"LF": {}, "CRLF": {end: "\r"}, "no queue": {noQueue: true}} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var config Config
				if m.noQueue {
					config.ErrorQuery = "None"
				}
				c := m.start(t).open(t, config)
				assert.Equal(t, identity, c.Info().Identity)
				assert.False(t, c.Info().Simulated)
				require.NoError(t, c.Write(t.Context(), `SET "why?"`))
				for command, want := range map[string]string{"ECHO? 0\n": "0", "*IDN?": identity, "SLOW? 7": "7"} {
					reply, err := c.Query(WithTimeout(t.Context(), time.Minute), command)
					require.NoError(t, err)
					assert.Equal(t, want, reply)
				}
				require.ErrorContains(t, c.Write(t.Context(), "ECHO? 1"), "use query()")
				require.ErrorContains(t, c.Write(t.Context(), "SET\nSET"), "one line")
			})
		})
	}
}

func TestFaultsAreErrors(t *testing.T) {
	for command, want := range map[string]string{
		"SILENT?": `no reply to "SILENT\?" within 5s. Check`,
		"SLOW? 1": `no reply`,
		"WHAT?":   `no reply.*-113,"Undefined`,
		"SPOILT?": `reports the error -230`,
		"CUT?":    `connection was lost`,
		"TWICE?":  `sent "0", which was not asked for`,
		"HUGE?":   `longer than the limit`,
	} {
		t.Run(command, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				m := new(mock).start(t)
				c := m.open(t, Config{Resource: "R"})
				reply, err := c.Query(t.Context(), command)
				require.Error(t, err)
				assert.Regexp(t, `^instrument lux \(R\): .*`+want, err.Error())
				assert.Empty(t, reply)
				_, again := c.Query(t.Context(), "ECHO? 5")
				require.Equal(t, err, again)

				require.NoError(t, c.Close())
				synctest.Wait()
				reply, err = m.open(t, Config{}).Query(t.Context(), "ECHO? 5")
				require.NoError(t, err)
				assert.Equal(t, "5", reply)
			})
		})
	}
}

func TestWhatWasLeftBehind(t *testing.T) {
	for name, c := range map[string]struct {
		mock   *mock
		unread []string
		want   string
	}{
		"a mistake":    {&mock{queue: []string{`-113,"Undefined header"`}}, nil, `^-113`},
		"a fault":      {&mock{queue: []string{`-330,"Self-test failed"`}}, nil, `reports the error -330`},
		"no queue":     {&mock{noQueue: true}, nil, `error_query = "none"`},
		"a banner":     {&mock{}, []string{"Welcome"}, `^$`},
		"late replies": {&mock{}, []string{"1.5", "ON", noError}, `^$`},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				c.mock.start(t)
				for _, line := range c.unread {
					c.mock.output <- line + "\n"
				}
				conn, err := Open(t.Context(), "lux", Config{}, c.mock.dial)
				if err != nil {
					assert.Regexp(t, c.want, err.Error())
					return
				}
				defer conn.Close()
				assert.Regexp(t, c.want, conn.Info().Cleared)
				assert.Equal(t, identity, conn.Info().Identity)
			})
		})
	}
}

// askInTurn makes twelve queries, and opens the port again after each error. Late gives the delay of some of the
// instrument's replies in milliseconds, by their number. Form makes the text of each reply.
func askInTurn(t *testing.T, config Config, late map[int]int, form string) (right int, wrong []string) {
	const queries = 12
	synctest.Test(t, func(t *testing.T) {
		next := 0
		m := &mock{delay: func() time.Duration {
			next++
			return time.Duration(late[next]+1) * time.Millisecond
		}}
		m.start(t)
		for i := 0; i < queries; i++ {
			c, err := Open(t.Context(), "lux", config, m.dial)
			for ; err == nil && i < queries; i++ {
				var reply string
				want := fmt.Sprintf(form, i)
				reply, err = c.Query(t.Context(), "ECHO? "+want)
				if err == nil && reply != want {
					wrong = append(wrong, reply+" for "+want)
				} else if err == nil {
					right++
				}
			}
			if c != nil {
				_ = c.Close()
			}
			synctest.Wait()
		}
	})
	return right, wrong
}

// Any four replies may be late, those of the handshake too.
func TestNoQueryGetsAnothersReply(t *testing.T) {
	answered := 0
	rapid.Check(t, func(rt *rapid.T) {
		late := rapid.MapOfN(rapid.IntRange(1, 14), rapid.IntRange(5001, 9000), 0, 4).Draw(rt, "late")
		config := Config{ErrorQuery: rapid.SampledFrom([]string{"", "none"}).Draw(rt, "queue")}
		form := rapid.SampledFrom([]string{"%d", "MODE%d", "HUMIDITY%d"}).Draw(rt, "form")
		right, wrong := askInTurn(t, config, late, form)
		require.Empty(rt, wrong)
		answered += right
	})
	assert.Greater(t, answered, 100)
}

// Here the replies to two handshakes and a query come just as a later connection expects its own.
func TestABacklogThatLooksLikeAHandshake(t *testing.T) {
	noQueue := Config{ErrorQuery: "none"}
	late := map[int]int{1: 7610, 2: 7380, 4: 6864, 6: 5044}
	right, wrong := askInTurn(t, noQueue, late, "%d")
	assert.Empty(t, wrong)
	assert.Positive(t, right)

	late[7] = 200 // this hides the backlog from the first query, but not from the second
	_, wrong = askInTurn(t, noQueue, late, "%d")
	assert.Len(t, wrong, 1)
}

func TestResources(t *testing.T) {
	for resource, want := range map[string]string{
		"TCPIP0::127.0.0.1::5025::SOCKET":          "{127.0.0.1:5025 }",
		"tcpip::lux-1.lab::5025::socket":           "{lux-1.lab:5025 }",
		"TCPIP::[::1]::5025::SOCKET":               "{[::1]:5025 }",
		"ASRL3::INSTR":                             "{ COM3}",
		"ASRLCOM12":                                "{ COM12}",
		"ASRL/dev/serial/by-path/pci-0:1.0::INSTR": "{ /dev/serial/by-path/pci-0:1.0}",
		"TCPIP0::h::INSTR":                         "VXI-11",
		"GPIB0::4::INSTR":                          "GPIB",
		"TCPIP0::h::70000::SOCKET":                 "not a TCP port",
		"ASRL1::SOCKET":                            "not a resource",
		"":                                         "not a resource",
	} {
		t.Run(resource, func(t *testing.T) { assert.Contains(t, fmt.Sprint(parseResource(resource, "windows")), want) })
	}
	_, err := parseResource("ASRL1::INSTR", "linux")
	require.ErrorContains(t, err, "write its path")
}

func FuzzResource(f *testing.F) {
	f.Add("TCPIP0::127.0.0.1::5025::SOCKET")
	f.Add("ASRL/dev/ttyUSB0::INSTR")
	f.Fuzz(func(t *testing.T, resource string) {
		at, err := parseResource(resource, "windows")
		require.Equal(t, err == nil, (at.socket == "") != (at.port == ""))
	})
}

// playback gives the next of some replies for each write.
type playback struct {
	*io.PipeReader
	far     *io.PipeWriter
	replies []string
}

func (p *playback) Write(command []byte) (int, error) {
	if len(p.replies) == 0 {
		return 0, io.ErrClosedPipe
	}
	_, err := io.WriteString(p.far, p.replies[0])
	p.replies = p.replies[1:]
	return len(command), err
}

func FuzzReplies(f *testing.F) {
	f.Add(strings.Join([]string{identity, `-113,"x"`, noError, identity, "1.5\r", noError, ""}, "\n|"))
	f.Fuzz(func(t *testing.T, replies string) {
		synctest.Test(t, func(t *testing.T) {
			near, far := io.Pipe()
			c, err := Open(t.Context(), "lux", Config{}, func(context.Context) (io.ReadWriteCloser, error) {
				return &playback{near, far, strings.Split(replies, "|")}, nil
			})
			if err != nil {
				return
			}
			defer c.Close()
			reply, _ := c.Query(t.Context(), "MEAS?")
			require.Contains(t, strings.ReplaceAll(replies, "|", ""), reply)
			require.NotContains(t, reply, "\n")
		})
	})
}
