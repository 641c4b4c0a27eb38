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
	gamma := figureFlag(cmd, "gamma", "N", 0.1, 10, "the controller's gamma (default 1)")
	array := celsiusFlag(cmd, "array", "the array's temperature, to judge with the duty cycle")
	gamma.value = 1
	return a.calculator(cmd, func(part *dmd.Part) (s sum, err error) {
		cycle, err := triple("--cycle", *cycleText, 1)
		if err == nil && math.Abs(cycle[0]+cycle[1]+cycle[2]-1) > 0.011 {
			err = errors.New("the three shares of --cycle must add up to 100%")
		}
		var mean, worst float64
		switch {
		case err != nil:
		case (*colour == "") == (*picture == ""):
			err = errors.New("give either --rgb or --image")
		case *colour != "":
			var rgb dmd.RGB
			rgb, err = triple("--rgb", *colour, 255)
			mean = dmd.LandedDuty(rgb, cycle, gamma.value)
			worst = mean
			s.lines = []string{"The landed duty cycle is " + onOff(mean) + "."}
		default:
			var img image.Image
			img, err = imagefile.ReadColour(*picture)
			if err == nil {
				mean, worst = imageDuty(img, cycle, gamma.value)
				s.lines = []string{
					fmt.Sprintf("The landed duty cycle is %s on average, and %s for the most uneven mirror.",
						onOff(mean), onOff(worst)),
				}
			}
		}
		s.figures = map[string]float64{"duty": mean, "worst_duty": worst}
		if !array.given {
			s.notes = []string{
				fmt.Sprintf("Any duty cycle is allowed from %v to %v. Give --array to judge another temperature.",
					part.Thermal.LongTerm.Min, part.Thermal.LongTerm.Max),
			}
			return s, err
		}
		s.checks = []dmd.Check{part.CheckDuty(worst, dmd.Celsius(array.value))}
		s.notes = temperatureNote(part, s.checks[0])
		return s, err
	})
}

func onOff(duty float64) string {
	return fmt.Sprintf("%.0f/%.0f", math.Round(100*duty), 100-math.Round(100*duty))
}

// triple reads three shares, each a percentage or a number up to full.
func triple(flag, text string, full float64) (rgb dmd.RGB, err error) {
	cells := strings.Split(text, ",")
	for i, cell := range cells {
		f := figure{high: full, kind: "N"}
		if strings.Contains(cell, "%") {
			f.high, f.kind = 1, shareKind
		}
		if len(cells) != len(rgb) || f.Set(cell) != nil || f.high == 255 && f.value != math.Trunc(f.value) {
			return rgb, fmt.Errorf("%s needs three values with commas between, "+
				"each a percentage such as 60%% or a number from 0 to %g", flag, full)
		}
		rgb[i] = f.value / f.high
	}
	return rgb, nil
}

// imageDuty returns the mean duty cycle, and the one furthest from 50/50.
func imageDuty(img image.Image, cycle dmd.RGB, gamma float64) (mean, worst float64) {
	b, worst := img.Bounds(), 0.5
	for y := b.Min.Y; y < b.Max.Y; y++ {
		for x := b.Min.X; x < b.Max.X; x++ {
			red, green, blue, _ := img.At(x, y).RGBA()
			duty := dmd.LandedDuty(dmd.RGB{float64(red) / 0xFFFF, float64(green) / 0xFFFF, float64(blue) / 0xFFFF}, cycle, gamma)
			mean += duty
			if math.Abs(duty-0.5) > math.Abs(worst-0.5) {
				worst = duty
			}
		}
	}
	return mean / float64(b.Dx()*b.Dy()), worst
}
