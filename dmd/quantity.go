package dmd

// Quantity is what a check measures.
type Quantity int

// The quantities that the bench treats specially.
const (
	QuantityOther Quantity = iota
	QuantityVoltage
	QuantityCurrent
	QuantityTemperature
	QuantityLight   // power density, or luminous flux
	QuantityMirrors // a count of mirrors, or a distance in mirrors
)

// Quantity returns what the check measures. It follows from the unit, because stored records
// and the checks of scripts have nothing else to tell it by.
func (c Check) Quantity() Quantity {
	switch c.Unit {
	case "V":
		return QuantityVoltage
	case "A":
		return QuantityCurrent
	case "°C":
		return QuantityTemperature
	case "W/cm²", "mW/cm²", "lm":
		return QuantityLight
	case "mirrors":
		return QuantityMirrors
	}
	return QuantityOther
}
