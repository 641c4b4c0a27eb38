package home

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/pelletier/go-toml/v2"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/scpi"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture/usb"
	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/internal/suggest"
	"github.com/dmdbench/dmdbench/internal/textfile"
	"github.com/dmdbench/dmdbench/internal/tomlfile"
)

const (
	settingsFile   = "settings.toml"
	settingsFormat = 1
	// These bounds, in seconds, are our choice.
	longestCameraTimeout = 3600
	// From the time that it takes to look at a screen, to the length of a shift.
	shortestIdleTimeout, longestIdleTimeout = 10, 8 * 3600
	// Longer than a key pressed twice by mistake, and far shorter than the usual idle_timeout.
	shortestViewingTime, longestViewingTime = 1, 60
)

// Settings describe the station. People edit the file, and the terminal UI keeps its answers there.
type Settings struct {
	Format   int    `json:"format"`
	Fixture  string `json:"fixture"`
	Camera   string `json:"camera"`
	Part     string `json:"part"`
	Operator string `json:"operator"`
	Lot      string `json:"lot"`
	// SerialForm is what a serial looks like. The terminal UI asks before it tests any other.
	SerialForm string `json:"serial_form"`
	// CameraTimeout is for each photograph.
	CameraTimeout dmd.Seconds `json:"camera_timeout"`
	// IdleTimeout is how long a pattern may stand still before the part is rested. It is 0 if it was not given.
	IdleTimeout dmd.Seconds `json:"idle_timeout"`
	// ViewingTime is the least for each screen of an inspection by eye. It is 0 if it was not given.
	ViewingTime dmd.Seconds `json:"viewing_time"`
	USB         usb.Options `json:"usb"`
	// FrameRate is that of a display that cannot be asked for it. It is 0 if it was not given.
	FrameRate dmd.Hertz `json:"frame_rate"`
	// Sync is the URL of a server that the station sends its records to.
	Sync string `json:"sync"`
	// Station names this one in its records. If it is empty, the computer's name does.
	Station string `json:"station"`
	// AfterRun is the command or URL that gets each result.
	AfterRun string `json:"after_run"`
	// Company is the name and address at the head of a return.
	Company string `json:"company"`
	// Checklist names what to look at on each part, before it is powered.
	Checklist []string `json:"checklist"`
	// The bench's check and its calibration are overdue at these ages. Each is 0 if it was not given.
	ReferenceHours  int `json:"reference_hours"`
	CalibrationDays int `json:"calibration_days"`
	// Aliases maps the part numbers of this station's markings to built-in parts.
	Aliases map[string]string `json:"aliases"`
	// Protocols maps a part's name to the file that describes its control bus.
	Protocols    map[string]string `json:"protocols"`
	Illumination *dmd.Light        `json:"illumination"`
	// Script is what the terminal UI runs for each part, with Parameters, in place of an inspection.
	Script     string               `json:"script"`
	Parameters map[string]Parameter `json:"parameters"`
	// Instruments are those that a script may use, by name.
	Instruments map[string]scpi.Config `json:"instruments"`
	// Spectrum is a spectrometer's file, for the illumination's ratios.
	Spectrum string `json:"spectrum"`
	// SpectrumColumn is the heading or number of the file's column that holds the power.
	SpectrumColumn string `json:"spectrum_column"`
}

// CheckFrameRate refuses a rate that no display has. It allows 0, which stands for none.
func CheckFrameRate(rate dmd.Hertz) error {
	const slowest, fastest = 0.1, 100_000
	if rate == 0 || rate >= slowest && rate <= fastest {
		return nil
	}
	return fmt.Errorf("give the display's frames per second, from %v to %v", slowest, fastest)
}

// beside resolves a path that is relative to the settings file.
func beside(settings, path string) string {
	if filepath.IsAbs(path) || strings.EqualFold(path, "none") {
		return path
	}
	whole, _ := filepath.Abs(filepath.Join(filepath.Dir(settings), path)) // it fails only with no working folder
	return whole
}

// LoadSettings reads the settings, of which there may be none. A socket's own override the station's.
func LoadSettings() (Settings, error) {
	s, path, err := readSettings(settingsFile, forSocket(settingsFile))
	if err == nil && s.Spectrum != "" {
		err = s.Illumination.LoadSpectrum(beside(path, s.Spectrum), s.SpectrumColumn)
	}
	return s, err
}

// readSettings lets each file override those before it, and returns the last one's path.
func readSettings(files ...string) (s Settings, path string, err error) {
	for _, file := range slices.Compact(files) {
		var data []byte
		path, data, err = read(file, tomlfile.MaxSize)
		if err == nil {
			s, err = parseOver(s, path, data)
		}
		if err != nil {
			break
		}
	}
	return s, path, err
}

func parseOver(s Settings, path string, data []byte) (Settings, error) {
	f, err := tomlfile.Parse(path, data)
	if err != nil {
		return s, err
	}
	err = f.Decode(&s)
	if s.Format > settingsFormat { // which explains any key that was not known
		return s, f.Errorf("format", newerFormat, s.Format, settingsFormat)
	}
	if err != nil {
		return s, err
	}
	for key, value := range map[string]string{"operator": s.Operator, "lot": s.Lot, "station": s.Station} {
		if _, err := plain.Label(key, value); err != nil {
			return s, f.Errorf(key, "%w", err)
		}
	}
	if err := s.USB.Validate(); err != nil {
		return s, f.Errorf("usb.channel", "%w", err)
	}
	if err := cmp.Or(s.checkIncoming(f), s.checkInstruments(f), s.checkTimes(f), s.checkAliases(f)); err != nil {
		return s, err
	}
	for name, file := range s.Protocols {
		s.Protocols[name] = beside(path, file)
	}
	if f.Text("script") != "" {
		s.Script = scriptBeside(path, s.Script)
	}
	return s, s.checkLight(f)
}

func (s Settings) checkTimes(f *tomlfile.File) error {
	if s.CameraTimeout < 0 || s.CameraTimeout > longestCameraTimeout {
		return f.Errorf("camera_timeout", `write a time of up to an hour, as in "90 s"`)
	}
	if s.IdleTimeout != 0 && (s.IdleTimeout < shortestIdleTimeout || s.IdleTimeout > longestIdleTimeout) {
		return f.Errorf("idle_timeout", `write a time from %d to %d seconds, as in "600 s"`,
			shortestIdleTimeout, longestIdleTimeout)
	}
	outlastsIdle := s.IdleTimeout != 0 && s.ViewingTime >= s.IdleTimeout
	if s.ViewingTime != 0 && (s.ViewingTime < shortestViewingTime || s.ViewingTime > longestViewingTime || outlastsIdle) {
		return f.Errorf("viewing_time", `write a time from %d to %d seconds and below idle_timeout, as in "5 s"`,
			shortestViewingTime, longestViewingTime)
	}
	if err := CheckFrameRate(s.FrameRate); err != nil {
		return f.Errorf("frame_rate", `%w, as in "60 Hz"`, err)
	}
	return nil
}

func (s Settings) checkAliases(f *tomlfile.File) error {
	for _, number := range slices.Sorted(maps.Keys(s.Aliases)) {
		key, name := "aliases."+number, s.Aliases[number]
		if !slices.Contains(dmd.Names(), strings.ToUpper(name)) {
			return f.Errorf(key, "%.40q is not a built-in part; write one of %s", name, strings.Join(dmd.Names(), ", "))
		}
		if part := partNumbered(number); part != nil && !part.AnswersTo(name) {
			return f.Errorf(key, "this is TI's number for %s; remove the alias", part.Name)
		}
	}
	return nil
}

// partNumbered returns the built-in part whose marking starts with a number, or nil.
func partNumbered(number string) *dmd.Part {
	const anySerial = "1"
	marking, err := dmd.ParseMarking(number + " " + anySerial)
	if err != nil || marking.Serial != anySerial {
		return nil
	}
	return marking.Part
}

func (s Settings) checkLight(f *tomlfile.File) error {
	if s.SpectrumColumn != "" && s.Spectrum == "" {
		return f.Errorf("spectrum_column", `give the file too, as in spectrum = "lamp.csv"`)
	}
	light := s.Illumination
	if light == nil && s.Spectrum == "" {
		return nil
	}
	if light == nil || light.Incident == 0 && light.Lumens == 0 {
		return f.Errorf("illumination", `give the light's power, as in incident = "25 W" or lumens = "3000 lm"`)
	}
	light.Source = strings.ToLower(light.Source)
	if key, err := light.Validate(); err != nil {
		return f.Errorf("illumination."+key, "%w", err)
	}
	bands := knownBands()
	ratios := map[string]float64{}
	for name, ratio := range light.Ratios {
		ratios[strings.ToLower(name)] = ratio
		if !slices.Contains(bands, strings.ToLower(name)) {
			return f.Errorf("illumination.ratios."+name, "no part has this band; %s", suggest.Hint(name, bands))
		}
	}
	light.Ratios = ratios
	return nil
}

// knownBands returns the names of the bands that any built-in part limits.
var knownBands = sync.OnceValue(func() (bands []string) {
	for _, name := range dmd.Names() {
		part, err := dmd.Load(name)
		if err == nil { // the profiles are embedded
			bands = slices.AppendSeq(bands, maps.Keys(part.Illumination.Bands))
		}
	}
	slices.Sort(bands)
	return slices.Compact(bands)
})

// Aliased returns the built-in parts, each with this station's aliases for it.
func (s Settings) Aliased() (parts []*dmd.Part) {
	for number, name := range s.Aliases {
		if part, err := dmd.Load(name); err == nil { // checked when the file was read
			part.Aliases = append(part.Aliases, strings.TrimPrefix(number, "*"))
			parts = append(parts, part)
		}
	}
	return parts
}

var firstTable = regexp.MustCompile(`(?m)^[ \t]*\[|\z`)

// Remember stores some top-level settings, in the socket's own file if it has a name. It leaves the rest of
// the file as it was written.
func Remember(values map[string]string) error {
	var shared Settings
	if Socket() != "" {
		shared, _, _ = readSettings(settingsFile) // any fault was reported when they were loaded
	}
	path, data, err := read(forSocket(settingsFile), tomlfile.MaxSize)
	if err != nil {
		return err
	}
	text, err := textfile.Decode(path, data)
	if err != nil {
		return err
	}
	split := firstTable.FindStringIndex(text)[0]
	top := text[:split]
	for _, key := range slices.Sorted(maps.Keys(values)) {
		line, err := toml.Marshal(map[string]string{key: values[key]})
		if err != nil {
			return err
		}
		top = withLine(top, key, strings.TrimSpace(string(line)))
	}
	text = top + text[split:]
	if bytes.Contains(data, []byte("\r")) {
		text = strings.ReplaceAll(text, "\n", "\r\n")
	}
	data = []byte(text)
	if _, err := parseOver(shared, path, data); err != nil {
		return fmt.Errorf("the settings were not saved: %w", err)
	}
	return write(forSocket(settingsFile), data)
}

// withLine replaces a key's string in TOML text, and keeps any comment after it. If the key is not there, the line
// goes at the end, before any blank lines.
func withLine(text, key, line string) string {
	old := regexp.MustCompile(`(?mi)^[ \t]*["']?` + key + `["']?[ \t]*=[ \t]*("(\\.|[^"\\\n])*"|'[^'\n]*')`)
	if old.MatchString(text) {
		return old.ReplaceAllLiteralString(text, line)
	}
	body := strings.TrimRight(text, "\n")
	blankLines := strings.TrimPrefix(text[len(body):], "\n")
	return strings.TrimLeft(body+"\n"+line, "\n") + "\n" + blankLines
}
