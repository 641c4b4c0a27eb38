//go:build system && linux

package systemtest

import (
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

func TestTwoSocketsShareAHomeFolder(t *testing.T) {
	home := t.TempDir()
	part := dmdtest.File(t, "small.toml", dmdtest.Profile("DLP780NE", 160, 96))
	require.NoError(t, os.WriteFile(home+"/settings.toml", []byte(`station = "Line 4"`), 0o666))
	dusty := []string{"--sim-fault", "dusty-screen", "--part", part}
	for _, serial := range []string{"GOOD1", "GOOD2"} {
		calibrate := []string{"--socket", "Left", "camera", "calibrate", "--fixture", "sim", "--serial", serial}
		out, err := dmdbench(t, home, append(calibrate, dusty...)...).CombinedOutput()
		require.NoError(t, err, "%s", out)
	}
	for socket, want := range map[string]dmd.Verdict{"left": dmd.Pass, "right": dmd.Inconclusive} {
		t.Run(socket, func(t *testing.T) {
			t.Parallel()
			r := inspectWith(t, program, home, append([]string{"--socket", socket, "--serial", socket}, dusty...)...)
			assert.Equal(t, []any{want, "Line 4", socket}, []any{r.Verdict, r.Station, r.Socket})
			assert.Equal(t, socket == "right", r.Calibrated.IsZero())
		})
	}
}

func TestResultsArriveWhenTheReceiverIsBack(t *testing.T) {
	var arrived sync.Map
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		var result struct{ ID string }
		assert.NoError(t, json.NewDecoder(r.Body).Decode(&result))
		arrived.Store(result.ID, true)
	}))
	address := server.Listener.Addr().String()
	require.NoError(t, server.Listener.Close())
	home, part := t.TempDir(), smallPart(t)
	require.NoError(t, os.WriteFile(home+"/settings.toml", fmt.Appendf(nil, `after_run = "http://%s/"`, address), 0o666))
	var ids []string
	for _, serial := range []string{"A", "B", "C"} {
		r := inspectWith(t, program, home, "--part", part, "--serial", serial)
		require.Equal(t, dmd.Pass, r.Verdict)
		ids = append(ids, r.ID)
	}
	assert.Contains(t, refusal(t, home, "deliver"), "wait for after_run: 3")

	var err error
	server.Listener, err = new(net.ListenConfig).Listen(t.Context(), "tcp", address)
	require.NoError(t, err)
	server.Start()
	defer server.Close()
	for _, id := range ids {
		require.Eventually(t, func() bool {
			_, ok := arrived.Load(id)
			return ok
		}, time.Minute, 10*time.Millisecond, "no command is needed")
	}
	assert.Contains(t, records(t, home, "deliver"), "Waiting: 0")
	time.Sleep(3 * time.Second) // the background process leaves the folder
}

func TestAReturnPrintsAsPDF(t *testing.T) {
	dmdtest.NeedTools(t, "chromium", "pdftotext")
	home, part := t.TempDir(), smallPart(t)
	for _, serial := range []string{"A", "B"} {
		inspectWith(t, program, home, "--part", part, "--serial", serial, "--lot", "L<7>", "--sim-fault", "overcurrent:VDD")
	}
	file := filepath.Join(t.TempDir(), "a #return.pdf")
	out, err := dmdbench(t, home, "lots", "return", "l<7>", "--out", file).CombinedOutput()
	require.NoError(t, err, "%s", out)
	pages := strings.Split(strings.TrimSuffix(run(t, home, "pdftotext", file, "-"), "\f"), "\f")
	require.Len(t, pages, 3)
	for _, page := range pages {
		assert.Contains(t, page, "SIMULATED Return of lot L<7>")
	}
}
