package tui

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/shift"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/pause"
)

// loadLot reads the lot and the bench's state from the records, so the tray outlives a restart.
func (m *model) loadLot() {
	if m.workers.ctx.Err() != nil {
		return
	}
	m.lotGeneration++
	store := m.store
	name := m.Lot
	simulated := m.simulated()
	generation := m.lotGeneration
	m.workers.start(func(ctx context.Context) update {
		runs, runsErr := ownRuns(ctx, store, name, simulated)
		lot, err := store.Lot(ctx, name)
		if errors.Is(err, record.ErrNotFound) {
			err = nil
		}
		return func(m *model) {
			if generation != m.lotGeneration || m.workers.ctx.Err() != nil {
				return
			}
			if err := errors.Join(runsErr, err); err != nil {
				m.showError(err)
				return
			}
			m.runs, m.lot = runs, lot
			if m.lastType == nil && len(runs) > 0 { // the tray is that of the last run's type, if it is built in
				m.lastType, _ = dmd.Load(runs[len(runs)-1].History.Type)
			}
			m.loadOverdue()
		}
	})
}

// ownRuns returns this station's runs of a lot. Those with no lot are counted by the day.
func ownRuns(ctx context.Context, store *record.Store, lot string, simulated bool) ([]record.Summary, error) {
	filter := record.Filter{Lot: lot, Own: true}
	if lot == "" {
		year, month, day := time.Now().Date()
		filter.Since = time.Date(year, month, day, 0, 0, 0, 0, time.Local)
	}
	runs, err := store.List(ctx, filter)
	return slices.DeleteFunc(runs, func(r record.Summary) bool {
		return r.Simulated != simulated || record.LotKey(r.Lot) != record.LotKey(lot)
	}), err
}

// loadOverdue finds whether the bench's check or its calibration is overdue.
func (m *model) loadOverdue() {
	store := m.store
	spec := m.Spec
	part := m.trayPart()
	simulated := m.simulated()
	generation := m.lotGeneration
	if part == nil {
		return
	}
	m.workers.start(func(ctx context.Context) update {
		var trust shift.Trust
		s, err := shift.Load(store, spec.Settings, spec.Camera)
		if err == nil {
			trust, err = s.Trust(ctx, part, simulated)
		}
		return func(m *model) {
			if err != nil {
				m.showError(err)
			} else if generation == m.lotGeneration {
				m.overdue = trust.Warnings
			}
		}
	})
}

// keepLotFresh shows what commands have decided meanwhile, and a check that has fallen due.
func (m *model) keepLotFresh() {
	w := m.workers
	w.start(func(ctx context.Context) update {
		for pause.For(ctx, time.Minute) == nil {
			w.post(func(m *model) {
				if _, idle := m.screen.(ready); idle && !m.consoleOnly {
					m.loadLot()
				}
			})
		}
		return nil
	})
}

// keepSynced sends records to the settings' server, if they name one, for as long as the station is open.
func (m *model) keepSynced() {
	server, err := record.ParseServer(m.Settings.Sync)
	if err != nil || m.store == nil { // no server is set, or this is the console alone
		return
	}
	store, w := m.store, m.workers
	w.start(func(ctx context.Context) update {
		store.KeepSynced(ctx, server, func(done record.Synced, err error) {
			w.post(func(m *model) { m.noteSync(done, err) })
		})
		return nil
	})
}

func (m *model) noteSync(done record.Synced, err error) {
	m.syncError = err
	if len(done.Differ) > 0 {
		m.notice = "Some records differ from the server's. Tell the quality lead to run `dmdbench records sync`."
	}
	if done.Received != (record.Copied{}) {
		m.loadLot() // a review from another station changes the tray
	}
}
