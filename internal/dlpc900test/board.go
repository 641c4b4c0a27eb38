// Package dlpc900test emulates a DLPC900 board for tests, from TI's programmer's guide, DLPU018. It shares no
// code with the client, and is strict where TI's own tool or users' reports say that a board is.
package dlpc900test

import (
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"sync"
)

// The DMD's size.
const (
	Columns = 1920
	Rows    = 1080
)

// The settings that a board keeps, by command.
const (
	Power     = 0x0200
	Idle      = 0x0201
	Version   = 0x0205
	Firmware  = 0x0206
	Park      = 0x0609
	FlipLong  = 0x1008
	FlipShort = 0x1009
	LEDs      = 0x1A07
	Hardware  = 0x1A0A
	System    = 0x1A0B
	Mode      = 0x1A1B
	Invert    = 0x1A30
	Gamma     = 0x1A3B
	Blocks    = 0x1A40
)

// The other commands.
const (
	ErrorCode  = 0x0100
	MainStatus = 0x1A0C
	Sequence   = 0x1A24
	ImageBegin = 0x1A2A
	ImageData  = 0x1A2B
	TableSize  = 0x1A31
	TableEntry = 0x1A34
)

// The error codes.
const (
	noSuchCommand  = 3
	notInThisMode  = 5
	badParameter   = 6
	notPresent     = 7
	badCompression = 9
	badExposure    = 14
)

const reportSize, onTheFly = 64, 3

// Board is a controller with its DMD. Its methods are safe for concurrent use.
type Board struct {
	mu       sync.Mutex
	settings map[uint16][]byte
	refused  map[uint16]byte
	running  bool
	lastCode byte
	message  []byte // a request whose last report has not come
	patterns
	faults []string
}

// New returns a board as it starts: lit, and running the patterns in its flash.
func New() *Board {
	return &Board{running: true, refused: map[uint16]byte{}, settings: map[uint16][]byte{
		Version: {0, 0, 3, 6, 15: 0}, Firmware: append([]byte("\x01SIMULATED"), make([]byte, 23)...),
		Hardware: {1}, System: {1}, Mode: {1}, LEDs: {0x0F}, Blocks: {0, 15}, Gamma: {0, 0},
		Power: {0}, Idle: {0}, Park: {0}, FlipLong: {0}, FlipShort: {0}, Invert: {0},
	}}
}

// Set changes a setting, as another program or a fault would.
func (b *Board) Set(command uint16, value ...byte) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.settings[command] = value
}

// Get returns the first byte of a setting.
func (b *Board) Get(command uint16) byte {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.settings[command][0]
}

// Refuse makes a command fail with an error code.
func (b *Board) Refuse(command uint16, code byte) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.refused[command] = code
}

// Abort stops the sequencer, as an error of its own does.
func (b *Board) Abort() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.running = false
	b.settings[Hardware] = []byte{b.settings[Hardware][0] | 1<<6}
}

// Faults lists what a client did that could hang or mislead a real board.
func (b *Board) Faults() []string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.Clone(b.faults)
}

// Serve answers the reports on a stream until it fails.
func (b *Board) Serve(stream io.ReadWriter) error {
	for {
		report := make([]byte, reportSize)
		if _, err := io.ReadFull(stream, report); err != nil {
			return err
		}
		if reply := b.Report(report); reply != nil {
			if _, err := stream.Write(reply); err != nil {
				return err
			}
		}
	}
}

// Report takes one report from the host, and returns any that answers it.
func (b *Board) Report(report []byte) []byte {
	const header, read, replyWanted, failed, longest = 4, 0x80, 0x40, 0x20, 512
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(report) != reportSize {
		b.faults = append(b.faults, fmt.Sprintf("a report of %d bytes", len(report)))
		return nil
	}
	b.message = append(b.message, report...)
	m := b.message
	end := header + int(binary.LittleEndian.Uint16(b.message[2:]))
	if end > longest || end < header+2 {
		b.faults = append(b.faults, fmt.Sprintf("a message of %d bytes", end))
		b.message = nil
		return nil
	}
	if len(m) < end {
		return nil
	}
	b.message = nil
	flags := m[0]
	command := binary.LittleEndian.Uint16(m[header:])
	var data []byte
	code, refused := b.refused[command]
	switch {
	case refused:
	case flags&read != 0:
		data, code = b.read(command)
	default:
		code = b.write(command, m[header+2:end])
	}
	b.lastCode = code
	if code != 0 {
		flags |= failed
	}
	if flags&replyWanted == 0 {
		return nil
	}
	if command == ImageData {
		b.faults = append(b.faults, "a reply was asked for image data")
	}
	reply := make([]byte, reportSize)
	copy(reply, append([]byte{flags, m[1], byte(len(data)), 0}, data...))
	return reply
}

func (b *Board) is(setting uint16) bool { return b.settings[setting][0] != 0 }

func (b *Board) parked() bool { return b.is(Park) || b.is(Power) }

func (b *Board) read(command uint16) (data []byte, code byte) {
	value, kept := b.settings[command]
	switch {
	case command == ErrorCode:
		return []byte{b.lastCode}, 0
	case command == MainStatus && b.parked():
		return []byte{1}, 0
	case command == MainStatus && (b.running || b.is(Idle)):
		return []byte{2}, 0
	case command == MainStatus:
		return []byte{0}, 0
	case !kept || command == Gamma:
		return nil, noSuchCommand
	}
	return value, 0
}

func (b *Board) write(command uint16, data []byte) (code byte) {
	old, kept := b.settings[command]
	switch {
	case b.is(Power) && command != Power:
		return notInThisMode
	case command == Sequence:
		return b.sequence(data)
	case slices.Contains([]uint16{TableEntry, TableSize, ImageBegin, ImageData}, command):
		if b.settings[Mode][0] != onTheFly || b.running || b.is(Idle) {
			return notInThisMode
		}
		return b.define(command, data)
	case !kept || slices.Contains([]uint16{Version, Firmware, Hardware, System}, command):
		return noSuchCommand
	case len(data) != len(old):
		return badParameter
	case b.running && (command == Mode || command == Invert || command == Idle && data[0] != 0):
		b.faults = append(b.faults, fmt.Sprintf("command 0x%04X came with the sequence running", command))
	case command == Power && data[0] == 0 && b.is(Power): // it wakes as it starts
		b.running = true
		b.patterns = patterns{}
		b.settings[Mode] = []byte{1}
		b.settings[LEDs] = []byte{0x0F}
	}
	b.settings[command] = slices.Clone(data)
	return 0
}

func (b *Board) sequence(data []byte) (code byte) {
	const start, video = 2, 0
	switch mode := b.settings[Mode][0]; {
	case len(data) != 1 || data[0] > start:
		return badParameter
	case mode == video:
		b.running = false
		return notInThisMode
	case data[0] == start && mode == onTheFly && !b.complete():
		return notPresent
	}
	b.running = data[0] == start
	return 0
}

// Mirrors returns the light that each mirror sends out, row by row, from 0 to 255.
// Of a table with several entries it shows the one with an index.
func (b *Board) Mirrors(index int) []byte {
	const halfOn = 128
	b.mu.Lock()
	defer b.mu.Unlock()
	levels := make([]byte, Columns*Rows)
	switch {
	case b.parked() || !b.is(LEDs):
	case b.is(Idle) || b.running && b.settings[Mode][0] != onTheFly:
		levels = slices.Repeat([]byte{halfOn}, len(levels))
	case b.running:
		b.draw(levels, index)
		b.distort(levels)
	}
	return levels
}

// distort applies the settings that change a picture.
func (b *Board) distort(levels []byte) {
	if b.is(FlipShort) {
		slices.Reverse(levels)
	}
	if b.is(FlipLong) != b.is(FlipShort) {
		for row := range slices.Chunk(levels, Columns) {
			slices.Reverse(row)
		}
	}
	if b.is(Invert) {
		for i := range levels {
			levels[i] ^= 0xFF
		}
	}
}
