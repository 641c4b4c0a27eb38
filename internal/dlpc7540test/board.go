// Package dlpc7540test emulates a board with a DLPC7540, for tests. It shares no code with the product's driver.
package dlpc7540test

import (
	"encoding/binary"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"sync"
)

// State has the data that each read returns, by its opcode and parameters in hexadecimal, as in "B5 04 01".
// A read that it lacks is refused, and so is that write.
type State map[string][]byte

// Projector returns the state of a board with a DLP471NE, as someone who watches films would leave it.
// The two IDs are made up.
func Projector() State {
	return State{
		"00": {0x59}, "01": {4, 3, 2, 1}, "02": {0x80, 0x07, 0x38, 0x04}, "06": make([]byte, 12), "10": {2},
		"11": {0}, "36": {1}, "40": {0, 1, 1, 1, 0, 1, 0}, "69": {33, 0}, "80": {7}, "E9": {0},
		"B5 04 00": {1, 0, 0, 0}, "B5 04 01": {1, 0, 0, 0},
	}
}

// Board is the firmware. Any goroutine may use it.
type Board struct {
	// Ignored lists the settings whose writes are acknowledged and have no effect. Set it before any request.
	Ignored []string

	mu         sync.Mutex
	state      State
	writes     int
	violations []string
}

// New returns a board in a state.
func New(state State) *Board { return &Board{state: maps.Clone(state)} }

// Set changes a value, as the firmware might by itself. Nil takes the command away.
func (b *Board) Set(key string, value ...byte) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.state[key] = value
}

// State returns the values of the moment.
func (b *Board) State() State {
	b.mu.Lock()
	defer b.mu.Unlock()
	return maps.Clone(b.state)
}

// Writes counts the write commands so far.
func (b *Board) Writes() int {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.writes
}

// Violations lists the requests that were malformed, not on the list, or a risk to the part.
func (b *Board) Violations() []string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.Clone(b.violations)
}

// Answer returns the reply to a request.
func (b *Board) Answer(request []byte) []byte {
	const header, read, write, actuator = 4, 0xD4, 0x54, 0xB5
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(request) < header || int(binary.LittleEndian.Uint16(request[2:])) != len(request)-header {
		return b.violate("wrong length", request)
	}
	selector := request[1:2:2]
	data := request[header:]
	if request[1] == actuator && len(data) >= 2 {
		selector = append(selector, data[:2]...)
		data = data[2:]
	}
	key := fmt.Sprintf("% X", selector)
	listed := Projector()[key]
	now := b.state[key]
	writable := slices.Contains([]string{"11", "36", "40", "80", "B5", "E9"}, key[:2])
	switch {
	case listed != nil && now == nil:
		return refusal()
	case listed != nil && request[0] == read && len(data) == 0:
		return append([]byte{0x14, byte(len(now)), 0}, now...)
	case request[0] != write || !writable || len(data) != len(listed):
		return b.violate("not on the list", request)
	}
	b.writes++
	if !slices.Contains(b.Ignored, key) {
		b.state[key] = slices.Clone(data)
	}
	if b.on("80") && b.on("E9") {
		return b.violate("light on parked mirrors", request)
	}
	return []byte{0x14, 0, 0}
}

// refusal has the error bit, and a made-up code.
func refusal() []byte { return []byte{0x54, 1, 0, 2} }

func (b *Board) violate(what string, request []byte) []byte {
	b.violations = append(b.violations, fmt.Sprintf("%s: % X", what, request))
	return refusal()
}

func (b *Board) on(key string) bool { return len(b.state[key]) > 0 && b.state[key][0] != 0 }

// Serve answers until a stream fails. Each read is one request.
func (b *Board) Serve(stream io.ReadWriter) error {
	for buffer := make([]byte, 512); ; {
		n, err := stream.Read(buffer)
		if err != nil {
			return err
		}
		if _, err := stream.Write(b.Answer(buffer[:n])); err != nil {
			return err
		}
	}
}

// Project returns what the mirrors show of a picture at the video input, and whether they are lit.
// Gamma darkens it, and warping or pixel shift moves each pixel's light partly to its neighbour.
func (b *Board) Project(video []uint8) (mirrors []uint8, lit bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	mirrors = make([]uint8, len(video))
	if b.on("11") || b.on("E9") {
		return mirrors, b.on("80")
	}
	copy(mirrors, video)
	if b.on("36") || b.on("B5 04 00") || b.on("B5 04 01") {
		for i := 1; i < len(video); i++ {
			mirrors[i] = video[i]/2 + video[i-1]/2
		}
	}
	if b.state["40"][1] != 0 {
		for i, level := range mirrors {
			mirrors[i] = uint8(math.Round(255 * math.Pow(float64(level)/255, 2.2)))
		}
	}
	return mirrors, b.on("80")
}
