package cli

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
)

// unit is what the help calls a flag's value.
type unit string

// Only these two may be written with a percent sign.
const (
	share   unit = "SHARE" // 0.163 or 16.3%
	percent unit = "PERCENT"
)

// number is a flag's value, within bounds. The bounds only catch mistakes, and are no part's limits.
type number struct {
	name      string
	unit      unit
	low, high float64
	value     float64
	given     bool
}

func (n *number) String() string { return "" }
func (n *number) Type() string   { return string(n.unit) }

func (n *number) Set(text string) error {
	digits, hasPercentSign := strings.CutSuffix(strings.TrimSpace(text), "%")
	value, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	if hasPercentSign && n.unit == share {
		value /= 100
	}
	inBounds := value >= n.low && value <= n.high // false for NaN
	unitFits := !hasPercentSign || n.unit == share || n.unit == percent
	switch {
	case err == nil && inBounds && unitFits:
		n.value = value
		n.given = true
		return nil
	case n.unit == share:
		return fmt.Errorf("write a number from %g to %g, or a percentage with its %%", n.low, n.high)
	}
	return fmt.Errorf("write a number from %g to %g", n.low, n.high)
}

func numberFlag(cmd *cobra.Command, name string, unit unit, low, high float64, usage string) *number {
	n := &number{name: name, unit: unit, low: low, high: high}
	cmd.Flags().Var(n, name, usage)
	return n
}

func shareFlag(cmd *cobra.Command, name, usage string) *number {
	return numberFlag(cmd, name, share, 0, 1, usage)
}

func celsiusFlag(cmd *cobra.Command, name, usage string) *number {
	return numberFlag(cmd, name, "DEGC", -100, 300, usage)
}

func incidentFlag(cmd *cobra.Command) *number {
	return numberFlag(cmd, "incident", "WATTS", 0, 1e5, "optical power on the part")
}

// requireNumbers refuses flags that were not given.
func requireNumbers(flags ...*number) error {
	var errs []error
	for _, flag := range flags {
		if !flag.given {
			errs = append(errs, fmt.Errorf("--%s is missing; see the command's --help", flag.name))
		}
	}
	return errors.Join(errs...)
}
