package hook

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/station"
)

// homeWithRuns returns a home folder with a run of each serial number in its outbox.
func homeWithRuns(t *testing.T, afterRun string, serials ...string) string {
	dir := filepath.Dir(dmdtest.File(t, "settings.toml", fmt.Sprintf("after_run = %q", afterRun)))
	t.Setenv("DMDBENCH_HOME", dir)
	store, err := record.Open(t.Context(), dir)
	require.NoError(t, err)
	defer store.Close()
	store.SetOrigin(record.Origin{Outbox: true})
	bench := &station.Station{Open: func(context.Context) (station.Device, error) { return nil, errors.New("no port") }}
	for _, serial := range serials {
		_, err := store.Inspect(t.Context(), bench, station.Job{Part: dmdtest.Part(t, "DLP780NE"), Serial: serial}, false)
		require.NoError(t, err)
	}
	return dir
}

func TestEveryResultArrivesInOrder(t *testing.T) {
	var status atomic.Int32
	arrived := make(chan string, 10)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var result struct{ ID, Serial string }
		_ = json.NewDecoder(r.Body).Decode(&result)
		code := int(status.Load())
		if result.Serial == "BAD" && code == http.StatusOK {
			code = http.StatusBadRequest
		}
		if code == http.StatusOK {
			assert.Equal(t, result.ID, r.Header.Get("Idempotency-Key"))
			arrived <- result.Serial
		}
		w.Header().Set("Location", "/login")
		w.WriteHeader(code)
	}))
	defer server.Close()
	dir := homeWithRuns(t, server.URL+"/?token=SECRET", "A", "BAD", "C")
	for _, c := range []struct{ status, waiting int }{{503, 3}, {302, 3}, {200, 1}, {200, 1}} {
		status.Store(int32(c.status))
		state, err := Deliver(t.Context(), dir, 0)
		require.NoError(t, err)
		require.Len(t, state.Waiting, c.waiting)
		require.ErrorContains(t, Trouble(state.Waiting), "answered")
	}
	require.Len(t, arrived, 2)
	assert.Equal(t, []string{"A", "C"}, []string{<-arrived, <-arrived})

	server.Close()
	state, err := Deliver(t.Context(), dir, 0)
	require.NoError(t, err)
	assert.Contains(t, state.Waiting[0].Trouble, "not available")
	assert.NotContains(t, state.Waiting[0].Trouble, "SECRET")
}

func TestACommandGetsTheResultAsData(t *testing.T) {
	dmdtest.NeedTools(t, "sh")
	out := t.TempDir()
	dir := homeWithRuns(t, `command:sh -c 'cat > "$0/$1" && cmp "$0/$1" "$2"' '`+out+`' {id} {file}`, "$(touch x); {id}")
	state, err := Deliver(t.Context(), dir, 0)
	require.NoError(t, err)
	require.Equal(t, State{1, []record.Waiting{}}, state)
	files, _ := filepath.Glob(out + "/*")
	text, err := os.ReadFile(files[0])
	require.NoError(t, err)
	assert.Contains(t, string(text), `"id":"`+filepath.Base(files[0]))
	assert.Contains(t, string(text), `"serial":"$(touch x); {id}"`)
}

func FuzzParse(f *testing.F) {
	f.Add("http://user:")
	f.Add("command:'")
	f.Fuzz(func(t *testing.T, start string) {
		send, err := parse(start + "SECRET")
		require.Equal(t, err == nil, send != nil)
		require.NotContains(t, fmt.Sprint(err), "SECRET")
	})
}
