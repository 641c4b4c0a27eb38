package imagefile

import (
	"encoding/binary"
	"math"
)

// unpack splits raw into samples. Those that do not fill whole bytes are packed from the top bit,
// whatever the byte order.
func unpack[T uint16 | uint64](samples []T, raw []byte, bits int, order binary.ByteOrder) {
	switch {
	case bits == 8:
		for i := range samples {
			samples[i] = T(raw[i])
		}
	case bits == 16 && order == binary.ByteOrder(binary.BigEndian):
		for i := range samples {
			samples[i] = T(binary.BigEndian.Uint16(raw[2*i:]))
		}
	case bits == 16:
		for i := range samples {
			samples[i] = T(binary.LittleEndian.Uint16(raw[2*i:]))
		}
	case bits == 32:
		for i := range samples {
			samples[i] = T(order.Uint32(raw[4*i:]))
		}
	case bits == 64:
		for i := range samples {
			samples[i] = T(order.Uint64(raw[8*i:]))
		}
	default:
		pending := uint32(0)
		have := 0
		for i := range samples {
			for ; have < bits; have += 8 {
				pending = pending<<8 | uint32(raw[0])
				raw = raw[1:]
			}
			have -= bits
			samples[i] = T(pending >> have & (1<<bits - 1))
		}
	}
}

// Kinds of sample, numbered as TIFF's SampleFormat tag does.
const (
	unsigned = 1
	signed   = 2
	floating = 3
)

// valueOf returns the number that a sample's bits stand for.
func valueOf(sample uint64, kind, bits int) float64 {
	switch {
	case kind == signed:
		return float64(int64(sample<<(64-bits)) >> (64 - bits))
	case kind == floating && bits == 32:
		return float64(math.Float32frombits(uint32(sample)))
	case kind == floating:
		return math.Float64frombits(sample)
	}
	return float64(sample)
}
