package pixeltest

import (
	"fmt"
	"math/bits"
	"slices"
	"strings"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/patterns"
	"github.com/dmdbench/dmdbench/pixeltest/internal/geometry"
)

// role is what a shot is for.
type role uint8

const (
	roleBlack    role = iota // the dark reference, and the first look for bright mirrors
	roleUnlit                // no light from the projector: the room's own
	roleWhite                // dark mirrors, and the flat field
	roleLocate               // stripes that say roughly where each mirror is, and test its address too
	roleRegister             // the checkerboard that says exactly where
	roleRamp                 // the camera's and the projector's curves
	roleDecoys               // proof of the sensitivity
	roleAddress              // stripes that test each mirror's address
	roleGray                 // mirrors that give too much light
	roleLook                 // suspects, lit alone
	roleChecker              // format 1's test of the neighbours: a checkerboard of single mirrors
	roleUnused               // format 1's last shot
)

// longExposure is for dark screens. At four times, a mirror that is on is only just clipped.
const longExposure = 4

// step is a shot as the analysis sees it.
type step struct {
	role role
	spec string
	// long is set if it has the long exposure.
	long bool
	// axis is the direction in which the stripes alternate.
	axis int
	// watches is set if it counts toward the chance of catching an unstable mirror.
	watches bool
	// tuned is set if, in a live test, its gray levels are chosen to suit the projector's curve.
	tuned bool
}

var (
	fileStem = strings.NewReplacer(":", "-", "~", "inverse-")
	stemSpec = strings.NewReplacer("inverse-", "~", "-", ":", ".png", "")
)

func (s step) shot(index int) Shot {
	stem := fileStem.Replace(s.spec)
	if s.role == roleLook {
		stem = fmt.Sprint("look-", index+1)
	}
	shot := Shot{
		Name: fmt.Sprintf("%02d-%s", index+1, stem), Pattern: stem + ".png", Spec: s.spec, Light: true, Exposure: 1,
	}
	if s.long {
		shot.Exposure = longExposure
	}
	switch s.role {
	case roleUnlit:
		shot.Name = fmt.Sprintf("%02d-unlit", index+1)
		shot.Light = false
	case roleLook:
		shot.Name = fmt.Sprintf("%02d-look", index+1)
	default:
	}
	return shot
}

// allows reports whether a pattern is suitable for the step.
func (s step) allows(spec string, array dmd.Array) bool {
	const brightestGray = 200
	if s.role != roleLook && (!s.tuned || spec == s.spec) {
		return spec == s.spec
	}
	family, _, _ := strings.Cut(strings.Replace(s.spec, "gray10", "gray", 1), ":")
	pattern, err := patterns.Parse(spec, array)
	if err != nil || !strings.HasPrefix(spec, family) {
		return false
	}
	decoy, ground := decoyLevels(pattern)
	switch s.role {
	case roleLook:
		return true
	case roleGray:
		return ground <= brightestGray && decoy == ground
	default:
		return ground <= brightestGray && decoy > ground
	}
}

// decoyLevels returns the gray levels of a pattern's decoys, and of the mirrors around them. On a flat
// pattern they are the same.
func decoyLevels(pattern patterns.Pattern) (decoy, ground uint8) {
	return pattern.Level(0, 0), pattern.Level(1, 1) // there is a decoy in each corner
}

// unlitStep shows white, so that a lens that was not covered cannot pass for one that was.
var unlitStep = step{role: roleUnlit, spec: "white"}

// furtherStep recognises a shot that was added to a live series.
func furtherStep(s Shot) (step, bool) {
	if strings.HasPrefix(s.Spec, "mirrors:") {
		return step{role: roleLook, spec: s.Spec}, true
	}
	return unlitStep, !s.Light
}

// layout returns the steps of format 2. Each differs widely from the one before it, so that a stale
// frame is noticed.
func layout(a dmd.Array, repeats int) []step {
	var locating, addressing [2][]step
	for axis, lines := range [2]int{a.Columns, a.Rows} {
		code := patterns.NewAddressCode(lines)
		stripes := func(role role, bit int) step {
			const finest = 3 // stripes of 16 mirrors
			return step{
				role: role, spec: fmt.Sprintf("address:%c:%d", "xy"[axis], bit), axis: axis,
				watches: bit >= finest && bit < code.GrayBits,
			}
		}
		coarse := code.GrayBits - locatingCode(planFormat, lines).Bits
		for bit := code.GrayBits - 1; bit >= coarse; bit-- {
			locating[axis] = append(locating[axis], stripes(roleLocate, bit))
		}
		for bit := range code.GrayBits + code.CheckBits {
			if bit < coarse || bit >= code.GrayBits {
				addressing[axis] = append(addressing[axis], stripes(roleAddress, bit))
			}
		}
	}
	white := step{role: roleWhite, spec: "white", watches: true}
	steps := slices.Concat(
		[]step{{role: roleBlack, spec: "black", watches: true}, white},
		interleave(locating[0], locating[1]),
		[]step{
			{role: roleRegister, spec: fmt.Sprint("checker:", geometry.CheckerCell)},
			{role: roleRamp, spec: "ramp"},
			{role: roleRamp, spec: "ramp", long: true},
			{role: roleDecoys, spec: "decoys:255:0"},
			{role: roleDecoys, spec: "decoys:0:255"},
		},
		interleave(interleave(addressing[0], addressing[1]), flatSteps(white)))
	// A small array has few stripes, so it gets more flat shots, to watch each mirror as often as format 1 does.
	const minWatched = 19
	gray := step{role: roleGray, spec: "gray10", long: true, watches: true, tuned: true}
	for watched(steps) < minWatched {
		steps = append(steps, gray, white)
	}
	for range pairsPerRepeat * (repeats - 1) {
		steps = append(steps, gray, white)
	}
	return steps
}

// flatSteps are the screens among the addresses. A plan cannot know the projector, so it has grays and faint
// decoys for a linear one, and others that come to the same light through a gamma of 2.2.
func flatSteps(white step) []step {
	gray := func(spec string, long bool) step {
		return step{role: roleGray, spec: spec, long: long, watches: true, tuned: true}
	}
	faintDecoys := func(spec string) step { return step{role: roleDecoys, spec: spec, long: true, tuned: true} }
	return []step{
		gray("gray10", false), gray("gray:64", true), faintDecoys("decoys:60:10"), white,
		gray("gray10", true), gray("gray:64", true), faintDecoys("decoys:145:64"), white,
		gray("gray10", true), gray("gray:64", true), white,
	}
}

// interleave spreads two lists evenly through each other, ending with the second.
func interleave(first, second []step) []step {
	var all []step
	taken := 0
	for i, s := range second {
		until := ((i+1)*len(first) + len(second) - 1) / len(second)
		all = append(append(all, first[taken:until]...), s)
		taken = until
	}
	return all
}

// locatingCode returns the Gray code that locates the mirrors along one axis: up to 16 cells, each 8 mirrors or more.
func locatingCode(format, lines int) geometry.Code {
	const maxBits = 4
	if format == 1 {
		count := max(1, min(maxBits, bits.Len(uint(lines/8))-1))
		return geometry.Code{Bits: count, Cell: (lines + 1<<count - 1) >> count, Lines: lines}
	}
	address := patterns.NewAddressCode(lines)
	count := min(maxBits, address.GrayBits-3)
	return geometry.Code{Bits: count, Cell: 1 << (address.GrayBits - count), Offset: address.Offset, Lines: lines}
}

// firstLayout returns the steps of format 1, which has no ramps, decoys or addresses.
func firstLayout(a dmd.Array, repeats int) []step {
	white := step{role: roleWhite, spec: "white", watches: true}
	steps := []step{{role: roleUnlit, spec: "black"}, white}
	for axis, lines := range [2]int{a.Columns, a.Rows} {
		code := locatingCode(1, lines)
		for bit := code.Bits - 1; bit >= 0; bit-- {
			spec := fmt.Sprintf("graycode:%c:%d:%d", "xy"[axis], bit, code.Cell)
			steps = append(steps, step{role: roleLocate, spec: spec, axis: axis})
		}
	}
	steps = append(steps,
		step{role: roleRegister, spec: "checker:4"},
		step{role: roleChecker, spec: "checker:1"},
		step{role: roleChecker, spec: "~checker:1"})
	for range pairsPerRepeat * repeats {
		steps = append(steps, white, step{role: roleGray, spec: "gray10", watches: true})
	}
	return append(steps, step{role: roleUnused, spec: "~checker:4"})
}
