package dmd

// DataBus is the high-speed bus that loads the mirrors.
type DataBus struct {
	Name     string `json:"name" limit:"fixed"`
	MinClock Hertz  `json:"min_clock,omitempty" limit:"min"`
	MaxClock Hertz  `json:"max_clock" limit:"max"`
	// SwitchingTime is the least time between two moves of a mirror.
	SwitchingTime Seconds `json:"switching_time" limit:"min"`
	Section       string  `json:"section"`
}

// SCP is the timing of the serial communications port. Data is taken on the falling edge.
type SCP struct {
	MinClock Hertz          `json:"min_clock,omitempty" limit:"min"`
	MaxClock Hertz          `json:"max_clock" limit:"max"`
	Duty     Range[float64] `json:"duty"`
	Setup    Seconds        `json:"setup" limit:"min"`
	Hold     Seconds        `json:"hold" limit:"min"`
	// EnableLead runs from SCPENZ falling to the first rising clock edge.
	EnableLead Seconds `json:"enable_lead" limit:"min"`
	// EnableLag runs from the last falling clock edge to SCPENZ rising.
	EnableLag Seconds `json:"enable_lag,omitempty" limit:"min"`
	// EnableIdle and EnableIdleClocks are the least time that SCPENZ stays high.
	EnableIdle       Seconds `json:"enable_idle,omitempty" limit:"min"`
	EnableIdleClocks int     `json:"enable_idle_clocks,omitempty" limit:"min"`
	// OutputEnable is the longest that SCPDO takes to drive after SCPENZ falls.
	OutputEnable Seconds `json:"output_enable,omitempty" limit:"min"`
	ByteGap      Seconds `json:"byte_gap,omitempty" limit:"min"`
	NeedsDCLK    bool    `json:"needs_dclk,omitempty" limit:"fixed"`
	Section      string  `json:"section"`
}

// LSIF is the timing of the low-speed interface. Data is taken on the rising edge.
type LSIF struct {
	Clock Range[Hertz]   `json:"clock"`
	Duty  Range[float64] `json:"duty"`
	Pulse Seconds        `json:"pulse" limit:"min"` // least clock high or low time
	Setup Seconds        `json:"setup" limit:"min"`
	Hold  Seconds        `json:"hold" limit:"min"`
	// ReadDelay is the longest from a rising clock edge to read data.
	ReadDelay    Seconds `json:"read_delay" limit:"min"`
	ReadLines    int     `json:"read_lines" limit:"fixed"`
	Differential bool    `json:"differential" limit:"fixed"`
	Section      string  `json:"section"`
}
