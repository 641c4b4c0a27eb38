package scpi

import (
	"bufio"
	"io"
	"testing"

	"github.com/creack/pty"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

func TestASerialPort(t *testing.T) {
	far, port, err := pty.Open()
	require.NoError(t, err)
	defer far.Close()
	defer port.Close()
	go func() {
		replies := map[string]string{"*IDN?\r": identity, "SYST:ERR?\r": noError, "MEAS?\r": "12.5"}
		for commands := bufio.NewReader(far); ; {
			command, err := commands.ReadString('\r')
			if err != nil {
				return
			}
			_, _ = io.WriteString(far, replies[command]+"\r")
		}
	}()
	config := Config{
		Resource: "ASRL" + port.Name() + "::INSTR", Baud: 19200, Frame: "8n2", Terminator: "\r", Timeout: 60,
	}
	c, err := Open(t.Context(), "lux", config, config.Dial)
	require.NoError(t, err)
	defer c.Close()
	reply, err := c.Query(t.Context(), "MEAS?")
	require.NoError(t, err)
	assert.Equal(t, "12.5", reply)
	mode, err := unix.IoctlGetTermios(int(port.Fd()), unix.TCGETS)
	require.NoError(t, err)
	assert.EqualValues(t, unix.B19200|unix.CSTOPB, mode.Cflag&(unix.CBAUD|unix.CSTOPB))

	_, err = config.Dial(t.Context())
	require.ErrorContains(t, err, "in use")
}
