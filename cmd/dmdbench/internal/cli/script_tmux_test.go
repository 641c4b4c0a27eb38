//go:build unix

package cli

import (
	"bufio"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

// mockMeter serves some readings on loopback, and then drops the connection in place of another.
func mockMeter(t *testing.T, readings ...string) (resource string) {
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	serve := func(conn net.Conn) {
		defer conn.Close()
		for commands := bufio.NewScanner(conn); commands.Scan(); {
			switch {
			case commands.Text() == "*IDN?":
				fmt.Fprint(conn, "ACME,LUX1,42,1.0\r\n")
			case commands.Text() == "SYST:ERR?":
				fmt.Fprint(conn, "+0,\"No error\"\r\n")
			case len(readings) == 0:
				return
			default:
				fmt.Fprint(conn, readings[0], "\r\n")
				readings = readings[1:]
			}
		}
	}
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			serve(conn)
		}
	}()
	return fmt.Sprintf("TCPIP0::127.0.0.1::%d::SOCKET", listener.Addr().(*net.TCPAddr).Port)
}

func TestStationRunsAScript(t *testing.T) {
	term := newTerminal(t, 80, 24)
	term.settings(fmt.Sprintf("script = 'line.star'\n[parameters]\nleast = 100\n[instruments]\nlux = %q",
		mockMeter(t, "+1.5E+02", "12", "9.9E37")))
	require.NoError(t, os.WriteFile(filepath.Join(term.home, "line.star"), []byte(`
meter = instrument("lux")
measure("carrier", ask("Scan the carrier"))
power_up()
pattern("white")
step("light", lambda: measure("white", float(meter.query("MEAS?")), min = param("least", 0), unit = "lx"))
`), 0o666))
	term.keys(openSim, "Enter")
	term.see("SOCKET OFF", "Ana +line ")
	for i, want := range [][]string{
		{"1 pass, 0 fail"}, {"1 pass, 1 fail", "White is 12 lx"},
		{"1 pass, 1 fail, 1 open", "overload"}, {"1 pass, 1 fail, 2 open", `connection\W+was\W+lost`},
	} {
		term.keys(fmt.Sprint("GOOD", i), "Enter")
		term.see("Scan the carrier", "Scan or type the answer")
		term.keys("K17", "Enter")
		term.see(append(want, "SOCKET OFF")...)
	}
}
