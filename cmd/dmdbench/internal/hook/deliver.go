package hook

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"time"

	"github.com/gofrs/flock"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/internal/pause"
)

const (
	// BackgroundRetry is how long the background process keeps trying after the outbox last changed. It is our choice.
	BackgroundRetry = 15 * time.Minute
	retryEvery      = 2 * time.Second
	lockPoll        = 20 * time.Millisecond
)

// State is what is left to deliver.
type State struct {
	Delivered int              `json:"delivered"`
	Waiting   []record.Waiting `json:"waiting"`
}

// Trouble says why results wait. It is nil if none has been refused.
func Trouble(waiting []record.Waiting) error {
	for _, w := range waiting {
		if w.Trouble != "" {
			return fmt.Errorf("results that wait for after_run: %d, because %s. "+
				"They are kept, and `dmdbench records deliver` tries again", len(waiting), w.Trouble)
		}
	}
	return nil
}

// Start has another process deliver the socket's results, so that no test waits for the receiver, and a
// command can end before it has answered.
func Start() error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	cmd := exec.CommandContext(context.Background(), self, "records", "deliver", "--background")
	detach(cmd)
	if err := cmd.Start(); err != nil {
		return err
	}
	go func() { _ = cmd.Wait() }() // the outbox has its outcome
	return nil
}

// InBackground delivers until nothing waits, or nothing has changed for [BackgroundRetry]. It ends at once
// if another process is doing that.
func InBackground(ctx context.Context, dir string) error {
	lock := lockFile(dir, "background")
	for {
		free, err := lock.TryLock()
		if err != nil || !free {
			return err
		}
		left, err := Deliver(ctx, dir, BackgroundRetry)
		if err := errors.Join(err, lock.Unlock()); err != nil {
			return err
		}
		// A run that ended just now has found the lock taken, and left its result to this process.
		now, err := Deliver(ctx, dir, 0)
		if err != nil || len(now.Waiting) <= len(left.Waiting) {
			return err
		}
	}
}

func lockFile(dir, name string) *flock.Flock {
	return home.LockFile(dir, "deliver-"+name+"-"+home.Socket())
}

// Deliver goes through the outbox of a home folder until it is empty, or has not changed for as long as retryFor.
func Deliver(ctx context.Context, dir string, retryFor time.Duration) (State, error) {
	var state State
	giveUp := time.Now().Add(retryFor)
	for {
		before := state
		if err := state.round(ctx, dir); err != nil {
			return state, err
		}
		if state.Delivered != before.Delivered || len(state.Waiting) != len(before.Waiting) {
			giveUp = time.Now().Add(retryFor)
		}
		if len(state.Waiting) == 0 || !time.Now().Before(giveUp) {
			return state, nil
		}
		if err := pause.For(ctx, retryEvery); err != nil {
			return state, err
		}
	}
}

// round reads the settings and opens the store anew, so that a corrected setting or a restore takes effect.
func (s *State) round(ctx context.Context, dir string) error {
	settings, err := home.LoadSettings()
	if err != nil {
		return err
	}
	if settings.AfterRun == "" { // this also ends the work on a home folder that was removed
		return record.NewRefusal(errors.New("the settings have no after_run. Add it, or give the --socket that has one"))
	}
	send, err := parse(settings.AfterRun)
	if err != nil {
		return err
	}
	store, err := record.Open(ctx, dir)
	if err != nil {
		return err
	}
	defer store.Close()
	lock := lockFile(dir, "round")
	defer lock.Close()
	if _, err := lock.TryLockContext(ctx, lockPoll); err != nil {
		return err
	}
	waiting, err := store.Outbox(ctx, home.Socket())
	if err != nil {
		return err
	}
	for _, w := range waiting {
		trouble := deliver(ctx, store, send, w.ID)
		if err := cmp.Or(ctx.Err(), store.NoteDelivery(ctx, w.ID, trouble)); err != nil {
			return err
		}
		if errors.Is(trouble, errUnavailable) { // a result that was only refused does not delay the others
			break
		}
		if trouble == nil {
			s.Delivered++
		}
	}
	s.Waiting, err = store.Outbox(ctx, home.Socket())
	return err
}

func deliver(ctx context.Context, store *record.Store, send receiver, id string) error {
	r, err := store.Get(ctx, id)
	if err != nil {
		return err
	}
	r.Profile = nil
	result, err := json.Marshal(r)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, deliveryTimeout)
	defer cancel()
	return send(ctx, id, append(result, '\n'))
}
