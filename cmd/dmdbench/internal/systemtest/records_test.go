//go:build system && linux

package systemtest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

// verdicts returns those in a home folder by ID, once its store has passed its integrity check.
func verdicts(t *testing.T, home string) map[string]dmd.Verdict {
	store, err := record.Open(t.Context(), home)
	require.NoError(t, err)
	defer store.Close()
	require.NoError(t, store.Check(t.Context()))
	all := map[string]dmd.Verdict{}
	require.NoError(t, store.Each(t.Context(), record.Filter{}, func(r record.Record) error {
		all[r.ID] = r.Verdict
		return nil
	}))
	return all
}

// killer kills a process the moment that it prints.
type killer struct {
	printed bytes.Buffer
	cmd     *exec.Cmd
}

func (k *killer) Write(p []byte) (int, error) {
	_ = k.cmd.Process.Kill()
	return k.printed.Write(p)
}

func TestKilledAtRandom(t *testing.T) {
	home := t.TempDir()
	part := smallPart(t)
	defects := dmdtest.File(t, "d.csv", "5,5,bright")
	var printed sync.Map
	var stations sync.WaitGroup
	for station := range uint64(4) {
		stations.Go(func() {
			// The moment of the kill follows the length of a run, whatever the machine's speed.
			rng := rand.New(rand.NewPCG(station, 1))
			length := time.Second
			for n := range 50 {
				cmd := dmdbench(t, home, "inspect", "--fixture", "sim", "--part", part,
					"--serial", fmt.Sprint(station, "-", n), "--sim-defects", defects, "--json")
				out := &killer{cmd: cmd}
				start := time.Now()
				cmd.Stdout = out
				if !assert.NoError(t, cmd.Start()) {
					return
				}
				share := 0.1 + 1.3*max(rng.Float64(), rng.Float64()) // mostly late, when the record is written
				timer := time.AfterFunc(time.Duration(share*float64(length)), func() { _ = cmd.Process.Kill() })
				_ = cmd.Wait()
				timer.Stop()
				var r record.Record
				length += length / 20
				if json.Unmarshal(out.printed.Bytes(), &r) == nil {
					printed.Store(r.ID, r.Verdict)
					length = time.Since(start)
				}
			}
		})
	}
	stations.Wait()
	stored := verdicts(t, home)
	counts := map[dmd.Verdict]int{}
	for id, verdict := range printed.Range {
		assert.Equal(t, verdict, stored[id.(string)])
		counts["printed"]++
	}
	for _, verdict := range stored {
		counts[verdict]++
	}
	t.Log(counts)
	assert.Greater(t, min(counts["printed"], counts[record.Interrupted]), 20)
	assert.Zero(t, counts[record.Running])
}

// A limit on the size of files stands in for a full disk, which takes privileges to make.
func TestNoPassWithoutARecord(t *testing.T) {
	home, part := t.TempDir(), smallPart(t)
	require.Empty(t, verdicts(t, home))
	passes, refusals := 0, 0
	for room := int64(0); passes < 3; room += 8192 {
		cmd := dmdbench(t, home, "inspect", "--fixture", "sim", "--part", part, "--serial", "S")
		limited := fmt.Sprintf(`ulimit -f %d; exec "$@"`, room/512)
		cmd.Path = "/bin/sh"
		cmd.Args = append([]string{"sh", "-c", limited, "sh"}, cmd.Args...)
		out, err := cmd.CombinedOutput()
		if err == nil {
			passes++
			continue
		}
		refusals++
		require.Equal(t, 4, cmd.ProcessState.ExitCode())
		require.Regexp(t, `free\s+space`, string(out))
		require.NotContains(t, string(out), "PASS")
	}
	for _, verdict := range verdicts(t, home) {
		if verdict == dmd.Pass {
			passes--
		}
	}
	assert.Zero(t, passes)
	assert.Greater(t, refusals, 2)
}
