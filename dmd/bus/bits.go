package bus

import (
	"context"
	"fmt"
	"math/big"
	"strings"
)

// MaxBits is the length of the longest transfer.
const MaxBits = 2048

// Port makes raw transfers.
type Port interface {
	// Transfer clocks out the bits, exactly once, and returns the bit that the part drove
	// during each, on one of its read lines. It fails if the part is not powered.
	Transfer(ctx context.Context, out Bits, line int) (Bits, error)
}

// Bits are in the order that they go on the wire.
type Bits []bool

// ParseBits reads a value of any length in hex (0x), binary (0b) or decimal, high bit first.
func ParseBits(length int, value string) (Bits, error) {
	if length < 1 || length > MaxBits {
		return nil, fmt.Errorf("a transfer has 1 to %d bits, not %d", MaxBits, length)
	}
	n, err := parseBig(value)
	if err != nil {
		return nil, err
	}
	if n.BitLen() > length {
		return nil, fmt.Errorf("%.40s needs %d bits and the transfer has %d", value, n.BitLen(), length)
	}
	bits := make(Bits, length)
	for i := range bits {
		bits[i] = n.Bit(length-1-i) != 0
	}
	return bits, nil
}

// ParseNumber reads a number in hex (0x), binary (0b) or decimal. A leading zero is not octal.
func ParseNumber(text string) (uint64, error) {
	n, err := parseBig(text)
	if err == nil && !n.IsUint64() {
		err = fmt.Errorf("%.40s is too large", text)
	}
	if err != nil {
		return 0, err
	}
	return n.Uint64(), nil
}

func parseBig(text string) (*big.Int, error) {
	digits := strings.ToLower(strings.ReplaceAll(text, "_", ""))
	base := 10
	switch {
	case strings.HasPrefix(digits, "0x"):
		digits = digits[2:]
		base = 16
	case strings.HasPrefix(digits, "0b"):
		digits = digits[2:]
		base = 2
	}
	if len(digits) <= 2*MaxBits {
		if n, ok := new(big.Int).SetString(digits, base); ok && n.Sign() >= 0 {
			return n, nil
		}
	}
	return nil, fmt.Errorf("%.40q is not a number; write 26, 0x1A or 0b11010", text)
}

// String returns the bits as 0 and 1.
func (b Bits) String() string {
	text := make([]byte, len(b))
	for i, bit := range b {
		text[i] = '0'
		if bit {
			text[i] = '1'
		}
	}
	return string(text)
}

// Int returns the bits as a number, high bit first.
func (b Bits) Int() *big.Int {
	n, _ := new(big.Int).SetString("0"+b.String(), 2)
	return n
}

// Hex returns that number with as many digits as the bits need.
func (b Bits) Hex() string { return fmt.Sprintf("0x%0*X", (len(b)+3)/4, b.Int()) }
