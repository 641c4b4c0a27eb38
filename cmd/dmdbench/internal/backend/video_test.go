package backend

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAGivenFrameRateReplacesThePages(t *testing.T) {
	t.Setenv("DMDBENCH_HOME", t.TempDir())
	bench, err := Open(Spec{Fixture: "video:0", FrameRate: 50}, nil)
	require.NoError(t, err)
	defer bench.Close()
	frame, err := bench.Screen.FrameTime(t.Context())
	require.NoError(t, err)
	assert.Equal(t, 20*time.Millisecond, frame)
}
