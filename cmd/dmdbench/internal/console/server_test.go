package console

import (
	"context"
	"encoding/json"
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/internal/pause"
)

// serve gives a server some lines, and returns its replies. The line "wait" is a client that is silent for a time.
func serve(ctx context.Context, t *testing.T, s *Server, fault string, lines ...string) (replies []string, err error) {
	part := dmdtest.Small(t, "DLP780NE")
	bench, err := backend.Open(backend.Spec{Fixture: "sim", Sim: backend.SimSpec{Faults: strings.Fields(fault)}}, part)
	require.NoError(t, err)
	defer bench.Close()
	bench.IdleTimeout = 5 * time.Second
	var out strings.Builder
	if s.Output == nil {
		s.Output = &out
	}
	s.Warn = func(string) {}
	s.Input = func(ctx context.Context) (string, bool, error) {
		if len(lines) == 0 {
			return "", false, nil
		}
		line := lines[0]
		lines = lines[1:]
		if line == "wait" {
			err := pause.For(ctx, 20*time.Second)
			return "", err == nil, err
		}
		return line, true, nil
	}
	err = s.Serve(ctx, &bench.Station, part)
	assert.False(t, s.Console.Session != nil && s.Console.Session.Powered(), "it was left powered")
	for line := range strings.Lines(out.String()) {
		require.True(t, json.Valid([]byte(line)), line)
		replies = append(replies, strings.TrimSpace(line))
	}
	return replies, err
}

func TestReplies(t *testing.T) {
	const ok, notRun = `^{"ok":true,"simulated":true}$`, `"error":"not run`
	for name, c := range map[string]struct {
		fault, failure string
		lines, want    []string
	}{
		"typed values": {
			lines: []string{
				"power up", "scp write STATUS.OFFSET -3", "scp read STATUS", "scp read status.alert", "temp",
				"scp xfer 24 0x800000", "watch -n 2 scp read ID.REVISION", "status", "quit", "power up",
			},
			want: []string{
				ok, ok, `"fields":{"ALERT":0,"OFFSET":-3,"WAS_OFF":1,"WAS_RESET":1}.*"value":64771}`,
				`"name":"NEVER".*"value":0}`, `"unit":"\\u00b0C".*"values":{"die_temperature":\d`, `"value":20945}`,
				`"samples":\[{[^}]*"value":1},{[^}]*"value":1}]`, `"lamp":false.*"powered":true`,
				`"ok":true.*"closed":true`,
			},
		},
		"mistakes": {
			lines: []string{
				"", " # no command", "power up; pwoer down", "scp read ID", "pattern 'white", "watch temp",
				"power up; scp write TRIM 1; pattern white", "mirrors", "status",
			},
			want: []string{
				notRun, `unknown command.*"kind":"usage"`, `not powered`, `not closed`, `give -n`,
				ok, `dangerous`, notRun, `check_mirrors`, `"lamp":false`,
			},
		},
		"a notice": {
			lines: []string{"power up; pattern white", "wait", "status", "sleep 0"},
			want:  []string{ok, `"pattern":"white"`, `"notices":\["The pattern did not change.*"lamp":false`, ok},
		},
		"a short": {
			fault: "short:VDD", failure: "VDD", lines: []string{"power up", "safe"},
			want: []string{`"ok":false.*VDD.*"kind":"bench"`, ok},
		},
		"an alarm between commands": {
			fault: "overheat", failure: "too hot",
			lines: []string{"power up; pattern white", "wait", "status", "power up"},
			want:  []string{ok, `"white"`, `"ok":false.*too hot.*"closed":true`, `"ok":false.*too hot.*"closed":true`},
		},
		"an alarm in a command": {
			fault: "overheat", failure: "too hot", lines: []string{"power up; pattern white; sleep 60; status"},
			want: []string{ok, `"white"`, `"ok":false.*too hot.*"closed":true`, `"ok":false.*too hot`},
		},
		"no session": {
			fault: "empty-socket", failure: "socket", lines: []string{"power up"},
			want: []string{`"ok":false`},
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				replies, err := serve(t.Context(), t, &Server{}, c.fault, c.lines...)
				if c.failure == "" {
					require.NoError(t, err)
				} else {
					require.ErrorContains(t, err, c.failure)
				}
				require.Len(t, replies, len(c.want))
				for i, want := range c.want {
					assert.Regexp(t, want, replies[i])
				}
			})
		})
	}
}

func TestAReaderThatHasStalledOrGone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		unread, output := io.Pipe()
		ctx, stop := context.WithCancel(t.Context())
		time.AfterFunc(time.Minute, stop)
		_, err := serve(ctx, t, &Server{Output: output}, "", "power up", "pattern white")
		require.ErrorIs(t, err, context.Canceled)

		require.NoError(t, unread.Close())
		_, err = serve(t.Context(), t, &Server{Output: output}, "", "power up", "pattern white")
		require.ErrorIs(t, err, errGone)

		gone, start := make(chan struct{}), time.Now()
		time.AfterFunc(time.Minute, func() { close(gone) })
		_, err = serve(t.Context(), t, &Server{Gone: gone}, "", "power up", "sleep 3600")
		require.ErrorIs(t, err, errGone)
		assert.Less(t, time.Since(start), 2*time.Minute)
	})
}
