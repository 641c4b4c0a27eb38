package cli

import (
	"errors"
	"fmt"
	"image"
	"math"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/imagefile"
)

func (a *app) dutyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "duty", Short: "The landed duty cycle of a colour or an image",
		Example: "  dmdbench calc duty --part DLP780NE --rgb 60%,12%,0 --cycle 30%,50%,20%\n" +
			"  dmdbench calc duty --part DLP780NE --image logo.png --gamma 2.2 --array 50",
	}
	colour := cmd.Flags().String("rgb", "", "the colour, as `R,G,B`: each a percentage, or from 0 to 255")
	picture := cmd.Flags().String("image", "", "an image `file`, in place of --rgb")
	cycleText := cmd.Flags().String("cycle", "30%,50%,20%", "each primary's share of the frame, as `R,G,B`")
	gamma := numberFlag(cmd, "gamma", "N", 0.1, 10, "the controller's gamma (default 1)")
	array := celsiusFlag(cmd, "array", "the array's temperature, to judge with the duty cycle")
	gamma.value = 1
	return a.calculator(cmd, func(part *dmd.Part) (calculation, error) {
		cycle, err := parseCycle(*cycleText)
		if err != nil {
			return calculation{}, err
		}
		mean, worst, err := landedDuty(*colour, *picture, cycle, gamma.value)
		if err != nil {
			return calculation{}, err
		}
		result := calculation{
			figures: map[string]float64{"duty": mean, "worst_duty": worst},
			text:    "The landed duty cycle is " + onOff(mean) + ".",
		}
		if *picture != "" {
			const both = "The landed duty cycle is %s on average, and %s for the most uneven mirror."
			result.text = fmt.Sprintf(both, onOff(mean), onOff(worst))
		}
		if !array.given {
			const unjudged = "Any duty cycle is allowed from %v to %v. Give --array to judge another temperature."
			result.notes = []string{fmt.Sprintf(unjudged, part.Thermal.LongTerm.Min, part.Thermal.LongTerm.Max)}
			return result, nil
		}
		check := part.CheckDuty(worst, dmd.Celsius(array.value))
		result.checks = []dmd.Check{check}
		result.notes = temperatureNotes(part, check)
		return result, nil
	})
}

func parseCycle(text string) (dmd.RGB, error) {
	const tolerance = 0.011 // so that 33%,33%,33% is accepted
	cycle, err := parseRGB("--cycle", text, 1)
	if err == nil && math.Abs(cycle[0]+cycle[1]+cycle[2]-1) > tolerance {
		err = errors.New("the three shares of --cycle must add up to 100%")
	}
	return cycle, err
}

// landedDuty is [imageDuty] for the values of --rgb and --image, of which one must be given.
func landedDuty(colour, imageFile string, cycle dmd.RGB, gamma float64) (mean, worst float64, err error) {
	if (colour == "") == (imageFile == "") {
		return 0, 0, errors.New("give either --rgb or --image")
	}
	if colour != "" {
		rgb, err := parseRGB("--rgb", colour, math.MaxUint8)
		duty := dmd.LandedDuty(rgb, cycle, gamma)
		return duty, duty, err
	}
	img, err := imagefile.ReadColour(imageFile)
	if err != nil {
		return 0, 0, err
	}
	mean, worst = imageDuty(img, cycle, gamma)
	return mean, worst, nil
}

func onOff(duty float64) string {
	return fmt.Sprintf("%.0f/%.0f", math.Round(100*duty), 100-math.Round(100*duty))
}

// parseRGB reads three shares, each a percentage or a number up to full.
func parseRGB(flag, text string, full float64) (rgb dmd.RGB, err error) {
	const usage = "%s needs three values with commas between, each a percentage such as 60%% or a number from 0 to %g"
	cells := strings.Split(text, ",")
	if len(cells) != len(rgb) {
		return rgb, fmt.Errorf(usage, flag, full)
	}
	for i, cell := range cells {
		level := number{high: full}
		if strings.Contains(cell, "%") {
			level = number{unit: share, high: 1}
		}
		err := level.Set(cell)
		// On the scale to 255, a value such as 0.6 was probably meant as 60%.
		ambiguous := level.high > 1 && level.value != math.Trunc(level.value)
		if err != nil || ambiguous {
			return rgb, fmt.Errorf(usage, flag, full)
		}
		rgb[i] = level.value / level.high
	}
	return rgb, nil
}

// imageDuty returns the mean duty cycle, and the one furthest from 50/50.
func imageDuty(img image.Image, cycle dmd.RGB, gamma float64) (mean, worst float64) {
	b := img.Bounds()
	worst = 0.5
	for y := b.Min.Y; y < b.Max.Y; y++ {
		for x := b.Min.X; x < b.Max.X; x++ {
			red, green, blue, _ := img.At(x, y).RGBA()
			rgb := dmd.RGB{float64(red) / math.MaxUint16, float64(green) / math.MaxUint16, float64(blue) / math.MaxUint16}
			duty := dmd.LandedDuty(rgb, cycle, gamma)
			mean += duty
			if math.Abs(duty-0.5) > math.Abs(worst-0.5) {
				worst = duty
			}
		}
	}
	return mean / float64(b.Dx()*b.Dy()), worst
}
