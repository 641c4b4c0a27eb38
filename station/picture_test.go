package station_test

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/station"
)

type window struct {
	plainScreen
	resized atomic.Bool
}

func (w *window) Trouble() error {
	if w.resized.Load() {
		return errors.New("the page is 10x10")
	}
	return nil
}

func TestALostPictureIsToldAndCannotBeConfirmed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var notices []string
		screen := &window{}
		s := station.Station{Screen: screen, OnEvent: func(e station.Event) {
			if e.Notice != "" {
				notices = append(notices, e.Notice)
			}
		}}
		look := func(ctx context.Context, eye *station.Eye) error {
			require.NoError(t, eye.Show(ctx, 0))
			screen.resized.Store(true)
			time.Sleep(3500 * time.Millisecond)
			assert.False(t, eye.Confirm())
			screen.resized.Store(false)
			time.Sleep(3 * time.Second)
			assert.True(t, eye.Confirm())
			return nil
		}
		s.Inspect(t.Context(), station.Job{Part: small(t, "DLP780NE"), ByEye: look})
		assert.Equal(t, []string{"The page is 10x10.", "The picture is back."}, notices)
	})
}
