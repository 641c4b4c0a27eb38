package cli

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/plain"
)

func (a *app) calcCommand() *cobra.Command {
	return group(&cobra.Command{
		Use:   "calc",
		Short: "Work out the datasheets' thermal and optical figures",
		Long: "Work out a figure and judge it against the part's limits. The exit code is 0 within them, 1 beyond\n" +
			"them, and 3 if a limit could not be checked. A share is written 0.163 or 16.3%.",
		Example: "  dmdbench calc thermal --part DLP780NE --ceramic 55 --incident 40",
	}, a.thermalCommand(), a.densityCommand(), a.overfillCommand(), a.dutyCommand(), a.dewPointCommand())
}

// calculation is the result of a calc command.
type calculation struct {
	figures map[string]float64 // by their names in JSON
	text    string             // the same in words
	checks  []dmd.Check
	notes   []string
}

// calculator completes a calc command: it loads the part, calls calculate, and prints the result.
func (a *app) calculator(cmd *cobra.Command, calculate func(*dmd.Part) (calculation, error)) *cobra.Command {
	loadPart := partFlag(cmd)
	cmd.Args = cobra.NoArgs
	cmd.RunE = func(*cobra.Command, []string) error {
		part, err := loadPart()
		if err != nil {
			return err
		}
		if part.CheckRails() != nil { // such a profile has no limits at all
			return fmt.Errorf("the limits of %s on heat and light are not known. Work from TI's datasheet", part.Name)
		}
		result, err := calculate(part)
		if err != nil {
			return err
		}
		return a.printCalculation(part, result)
	}
	return cmd
}

func (a *app) printCalculation(part *dmd.Part, result calculation) error {
	verdict := dmd.Pass
	for _, worse := range []dmd.Verdict{dmd.Inconclusive, dmd.Fail} {
		if slices.ContainsFunc(result.checks, func(c dmd.Check) bool { return c.Outcome == worse }) {
			verdict = worse
		}
	}
	a.exit = exitCode(verdict)
	fields := map[string]any{
		"part":    part.Name,
		"verdict": verdict,
		"checks":  append([]dmd.Check{}, result.checks...), // [] and not null, if there are none
		"notes":   append([]string{}, result.notes...),
	}
	for name, value := range result.figures {
		fields[name] = math.Round(value*1e6) / 1e6
	}
	return a.print(fields, func(p *page) {
		p.paragraph("", result.text)
		if len(result.checks) > 0 {
			p.blank()
			p.checks(result.checks)
			p.linef("%s  %s", headline(string(verdict), false), part.Name)
		}
		p.paragraphs("  ", result.notes)
	})
}

// temperatureNotes explains a temperature that is allowed, but outside the long-term range.
func temperatureNotes(part *dmd.Part, c dmd.Check) []string {
	if c.Outcome != dmd.Warn {
		return nil
	}
	limits := part.Thermal.LongTerm
	source := part.Cite(limits.Section)
	if dmd.Celsius(c.Value) < limits.Min {
		return []string{fmt.Sprintf("Below %v is allowed for a short time only (%s).", limits.Min, source)}
	}
	const derated = "Above %v the limit depends on the landed duty cycle: see the derating curve in %s."
	return []string{fmt.Sprintf(derated, limits.Max, source)}
}

func (a *app) thermalCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "thermal", Short: "The array's temperature, from the ceramic's and the light",
		Example: "  dmdbench calc thermal --part DLP780NE --ceramic 55 --incident 40\n" +
			"  dmdbench calc thermal --part DLP650NE --ceramic 55 --lumens 4200",
	}
	ceramic := celsiusFlag(cmd, "ceramic", "temperature at test point TP1, not that of the die's diode")
	incident := incidentFlag(cmd)
	lumens := numberFlag(cmd, "lumens", "LM", 0, 1e7, "ANSI screen lumens, for DLP650NE")
	return a.calculator(cmd, func(part *dmd.Part) (calculation, error) {
		if !ceramic.given || incident.given == lumens.given {
			return calculation{}, errors.New("give --ceramic, and either --incident or --lumens")
		}
		light := dmd.Light{Incident: dmd.Watts(incident.value), Lumens: dmd.Lumens(lumens.value)}
		load, err := part.HeatLoad(light)
		if err != nil {
			return calculation{}, err
		}
		array := part.ArrayTemperature(dmd.Celsius(ceramic.value), load)
		check := part.CheckTemperature("array_temperature", array)
		source := part.Cite(part.Thermal.Section)
		const unchecked = "The limits on power density were not checked: use `dmdbench calc density`."
		return calculation{
			figures: map[string]float64{"array_c": float64(array), "load_w": float64(load)},
			text:    fmt.Sprintf("The array takes %.2f W and is at %.1f °C (%s).", float64(load), check.Value, source),
			checks:  append([]dmd.Check{check}, part.CheckLight(dmd.Light{Lumens: light.Lumens})...),
			notes:   append(temperatureNotes(part, check), unchecked),
		}, nil
	})
}

func (a *app) densityCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "density", Short: "The optical power density in each band",
		Example: "  dmdbench calc density --part DLP780NE --incident 40 --overfill 16.3% \\\n" +
			"      --ratio uv=0.00017,visible=0.99977,ir=0.00006,blue=0.281,blue1=0.032\n" +
			"  dmdbench calc density --part DLP471NE --incident 25 --source solid-state --spectrum led.csv",
	}
	incident := incidentFlag(cmd)
	overfill := shareFlag(cmd, "overfill", "share of the light that falls outside the array (default 0)")
	ratios := cmd.Flags().StringToString("ratio", nil, "each band's share of the power, as `BAND=SHARE`,...")
	spectrum := cmd.Flags().String("spectrum", "", "a spectrometer's text or CSV `file`, in place of --ratio")
	column := cmd.Flags().String("column", "", "the `heading` or number of the spectrum's column that holds the power")
	source := cmd.Flags().String("source", "", "lamp or solid-state, where the limits differ (default: both)")
	return a.calculator(cmd, func(part *dmd.Part) (calculation, error) {
		if !incident.given || (len(*ratios) == 0) == (*spectrum == "") {
			return calculation{}, errors.New("give --incident, and either --ratio or --spectrum")
		}
		if *column != "" && *spectrum == "" {
			return calculation{}, errors.New("--column chooses a column of --spectrum; give that too, or leave it out")
		}
		light := dmd.Light{
			Incident: dmd.Watts(incident.value), Overfill: overfill.value,
			Source: strings.ToLower(*source), Ratios: map[string]float64{},
		}
		for band, text := range *ratios {
			ratio := number{unit: share, high: 1}
			if err := ratio.Set(text); err != nil {
				return calculation{}, fmt.Errorf("--ratio %s: %w", band, err)
			}
			light.Ratios[strings.ToLower(band)] = ratio.value
		}
		if key, err := light.Validate(); err != nil {
			return calculation{}, fmt.Errorf("--%s: %w", key, err)
		}
		if *spectrum != "" {
			if err := light.LoadSpectrum(*spectrum, *column); err != nil {
				return calculation{}, err
			}
		}
		return density(part, light)
	})
}

func density(part *dmd.Part, light dmd.Light) (calculation, error) {
	checks, err := part.CheckDensity(light)
	if err != nil {
		return calculation{}, err
	}
	var notes []string
	if points := light.Spectrum; len(points) > 0 {
		shortest, longest := points[0][0], points[len(points)-1][0]
		notes = append(notes, fmt.Sprintf("Light outside the spectrum's %g to %g nm is not counted.", shortest, longest))
	}
	for _, c := range checks {
		if c.Outcome == dmd.Inconclusive {
			notes = append(notes, "The share for "+c.Name+" is not known, so it is shown as the most that it could be.")
		}
	}
	for _, note := range part.UncheckedLight(light) {
		notes = append(notes, plain.Sentence(note))
	}
	area := part.WholeArray().Area() / (1 - light.Overfill)
	return calculation{
		figures: map[string]float64{"area_cm2": area},
		text:    fmt.Sprintf("The light covers %.4f cm².", area),
		checks:  checks,
		notes:   notes,
	}, nil
}

func (a *app) overfillCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "overfill", Short: "The power density on the window's aperture",
		Example: "  dmdbench calc overfill --part DLP780NE --incident 40 --ratio 0.312% --lit 25%",
	}
	incident := incidentFlag(cmd)
	ratio := shareFlag(cmd, "ratio", "share of the power on the aperture's critical area")
	lit := numberFlag(cmd, "lit", share, 1e-6, 1, "share of that area which is lit")
	return a.calculator(cmd, func(part *dmd.Part) (calculation, error) {
		light := dmd.Light{Incident: dmd.Watts(incident.value), ApertureRatio: ratio.value, ApertureLit: lit.value}
		check, err := part.CheckAperture(light)
		if err := errors.Join(requireNumbers(incident, lit, ratio), err); err != nil {
			return calculation{}, err
		}
		return calculation{
			figures: map[string]float64{"overfill_w_cm2": check.Value},
			text:    "The aperture takes " + plain.Value(check) + ".",
			checks:  []dmd.Check{check},
		}, nil
	})
}

func (a *app) dewPointCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "dewpoint", Short: "The dew point, from the air's temperature and humidity",
		Example: "  dmdbench calc dewpoint --part DLP780NE --air 30 --humidity 70 --surface 26",
	}
	air := numberFlag(cmd, "air", "DEGC", -40, 100, "the air's temperature")
	humidity := numberFlag(cmd, "humidity", percent, 1, 100, "its relative humidity")
	surface := celsiusFlag(cmd, "surface", "the part's temperature, to check for condensation")
	return a.calculator(cmd, func(part *dmd.Part) (calculation, error) {
		dew := dmd.DewPointOf(dmd.Celsius(air.value), humidity.value/100)
		check, err := part.CheckDewPoint(dew)
		if err := errors.Join(requireNumbers(air, humidity), err); err != nil {
			return calculation{}, err
		}
		result := calculation{
			figures: map[string]float64{"dew_point_c": float64(dew)},
			text:    fmt.Sprintf("The dew point is %.1f °C.", float64(dew)),
			checks:  []dmd.Check{check},
		}
		if check.Outcome == dmd.Warn {
			const elevated = "Above %v is allowed for %d months of the part's life."
			result.notes = []string{fmt.Sprintf(elevated, part.DewPoint.Average, part.DewPoint.ElevatedMonths)}
		}
		if surface.given {
			margin := dmd.Check{Name: "above_dew_point", Value: surface.value - float64(dew), Min: new(0.0), Unit: "°C"}
			result.checks = append(result.checks, margin.Judge(dmd.Fail))
		}
		return result, nil
	})
}
