package script

import (
	"fmt"
	"runtime"
	"runtime/metrics"
	"slices"

	"go.starlark.net/starlark"
	"go.starlark.net/syntax"
)

// These limits are our choice. A test's readings take a few megabytes, and its widest number is a bus transfer.
const (
	maxMemory = 256 << 20
	// heapSlack is how far past the limit the heap may go before it is collected and measured.
	heapSlack = maxMemory / 4
	// checkEvery is how many bytes may be asked for between two checks of the heap.
	checkEvery = 1 << 20
	// maxBits bounds the product of two whole numbers. A multiplication cannot be interrupted, and a long one takes hours.
	maxBits = 1 << 18
)

var errMemory = fmt.Errorf(
	"the script needs more than %d MiB of memory; look for a list or text that is very large, or that keeps growing",
	maxMemory>>20)

// memory holds a script to its limit. Go cannot recover from an allocation that fails, so each operation that can
// make a large value asks first. Small ones are found by looking at the heap now and then.
type memory struct {
	others float64 // the bytes of the heap that are not the script's
	asked  float64 // since the last check of the heap
}

func heap() float64 {
	sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(sample)
	return float64(sample[0].Value.Uint64())
}

func liveHeap() float64 {
	runtime.GC()
	return heap()
}

// exclude runs work whose memory is not the script's.
func (m *memory) exclude(work func()) {
	before := liveHeap()
	work()
	m.others += liveHeap() - before
}

// need refuses an operation that would take the script past its limit.
func (m *memory) need(bytes float64) error {
	m.asked += bytes
	if m.asked < checkEvery {
		return nil
	}
	return m.checkHeap(bytes)
}

func (m *memory) checkHeap(more float64) error {
	m.asked = 0
	room := maxMemory + m.others - more
	if more > maxMemory || heap() > room+heapSlack && liveHeap() > room { // liveHeap is slow, so it comes last
		return errMemory
	}
	return nil
}

func token(v starlark.Value) syntax.Token {
	n, _ := starlark.AsInt32(v) // rewrite put it there
	return syntax.Token(n)
}

func (m *memory) binary(args starlark.Tuple) (starlark.Value, error) {
	op, x, y := token(args[0]), args[1], args[2]
	if op == syntax.PERCENT && hasSpec(percentField, textOf(x), percentFlags, percentWidth, percentPrecision) {
		return m.percent(textOf(x), y)
	}
	if err := m.allow(op, x, y); err != nil {
		return nil, err
	}
	return starlark.Binary(op, x, y)
}

func (m *memory) operand(args starlark.Tuple) (starlark.Value, error) {
	op, x, y := token(args[0]), args[1], args[2]
	switch x.(type) {
	case *starlark.List, *starlark.Dict:
		if op == syntax.PLUS || op == syntax.PIPE { // these add to x in place
			return y, m.need(size(y))
		}
	}
	return y, m.allow(op, x, y)
}

func (m *memory) allow(op syntax.Token, x, y starlark.Value) error {
	xInt, xIsInt := x.(starlark.Int)
	yInt, yIsInt := y.(starlark.Int)
	format, xIsText := x.(starlark.String)
	switch {
	case xIsInt && yIsInt:
		if op == syntax.STAR && bits(xInt)+bits(yInt) > maxBits {
			return fmt.Errorf("the product has more than %d bits, which is the limit; check the arithmetic", maxBits)
		}
		return nil
	case op == syntax.STAR && xIsInt:
		return m.need(repeated(y, xInt))
	case op == syntax.STAR && yIsInt:
		return m.need(repeated(x, yInt))
	case op == syntax.PERCENT && xIsText:
		return m.need(formatted(string(format), "%(", y))
	}
	return m.need(size(x) + size(y))
}

// bits returns an upper bound on a number's length.
func bits(n starlark.Int) int {
	if _, small := n.Int64(); small {
		return 64
	}
	return n.BigInt().BitLen()
}

// copy only counts, since most slices are far smaller than what they are cut from.
func (m *memory) copy(args starlark.Tuple) (starlark.Value, error) {
	m.asked += size(args[0])
	return args[0], m.need(0)
}

func (m *memory) spread(args starlark.Tuple) (starlark.Value, error) {
	return args[0], m.need(count(args[0]) * entryBytes)
}

// functions returns those of the language that are in [costs], with their memory counted.
func (m *memory) functions() starlark.StringDict {
	all := starlark.StringDict{}
	for name, function := range starlark.Universe {
		if costs[name] != nil {
			all[name] = m.counted(function)
		}
	}
	return all
}

// counted returns a function or method that asks for its memory first, or any other value as it is.
func (m *memory) counted(value starlark.Value) starlark.Value {
	inner, ok := value.(*starlark.Builtin)
	if !ok || costs[inner.Name()] == nil {
		return value
	}
	name := inner.Name()
	return newRaw(name, func(t *starlark.Thread, args starlark.Tuple, kwargs []starlark.Tuple) (starlark.Value, error) {
		if text := textOf(inner.Receiver()); name == "format" && hasSpec(braceField, text, braceSpec) {
			return m.braces(text, args, kwargs)
		}
		all := slices.Clip(args)
		for _, pair := range kwargs {
			all = append(all, pair[1])
		}
		if err := m.need(costs[name](inner.Receiver(), all)); err != nil {
			return nil, err
		}
		result, err := inner.CallInternal(t, args, kwargs)
		return m.counted(result), err // getattr returns a method
	})
}
