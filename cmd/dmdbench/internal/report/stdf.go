package report

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
)

// bins are both the hard and the soft bins, from 1.
var bins = []dmd.Verdict{dmd.Pass, dmd.Fail, dmd.Inconclusive, dmd.Error, dmd.Aborted, record.Interrupted}

const head, site, allHeads = uint8(1), uint8(1), uint8(255)

// stdf writes the records of STDF V4, little-endian. A string is a Cn, and any other field has its Go size.
type stdf struct{ *bufio.Writer }

func (w stdf) put(kind, sub uint8, fields ...any) {
	data := []byte{0, 0, kind, sub}
	for _, field := range fields {
		if text, ok := field.(string); ok {
			text = ascii(text)
			data = append(append(data, uint8(len(text))), text...)
		} else {
			data, _ = binary.Append(data, binary.LittleEndian, field) // each has a fixed size
		}
	}
	binary.LittleEndian.PutUint16(data, uint16(len(data)-4))
	_, _ = w.Write(data)
}

// ascii spells other characters as \uXXXX, since STDF's text is ASCII and readers insist on it.
func ascii(text string) (out string) {
	for _, r := range text {
		spelt := string(r)
		if r < ' ' || r > '~' {
			spelt = strings.Trim(strconv.QuoteRuneToASCII(r), "'")
		}
		if len(out)+len(spelt) > math.MaxUint8 {
			break
		}
		out += spelt
	}
	return out
}

// stdfLot is what the file's first record says of all its runs.
type stdfLot struct {
	runs          int
	judged        bool
	start, finish time.Time
	shared        [6]string // lot, part, station, job, operator and software
}

func (l *stdfLot) add(r record.Record) {
	job := "inspect"
	if r.Script != nil {
		job = r.Script.Name
	}
	for i, value := range [...]string{r.Lot, r.Part, r.Station, job, r.Operator, r.Software} {
		if l.runs > 0 && l.shared[i] != value {
			value = "MIXED"
		}
		l.shared[i] = value
	}
	if l.runs++; l.runs == 1 {
		l.start = r.Started
	}
	l.finish, l.judged = cmp.Or(r.Finished, r.Started), l.judged || record.Judged(r.Verdict)
}

func seconds(t time.Time) uint32 { return uint32(max(t.Unix(), 0)) }

// writeSTDF leaves simulated runs out if there are real ones, since a reader would count them in the yield.
func writeSTDF(buffer *bufio.Writer, s selection) error {
	lots := map[bool]*stdfLot{false: {}, true: {}}
	if err := s.each(func(r record.Record) error {
		lots[r.Simulated].add(r)
		return nil
	}); err != nil {
		return err
	}
	simulated := !lots[false].judged && lots[true].runs > 0
	if s.filter.Simulated = &simulated; lots[!simulated].runs > 0 {
		s.notice(fmt.Sprintf("STDF cannot mix real and simulated runs, so it leaves out %d; --simulated=%t exports the rest", lots[!simulated].runs, !simulated))
	}
	w, lot, mode, note := stdf{buffer}, lots[simulated], uint8('P'), ""
	if simulated {
		mode, note = 'D', "SIMULATED"
	}
	const intel, version, blank, noBurnIn = uint8(2), uint8(4), uint8(' '), uint16(math.MaxUint16)
	w.put(0, 10, intel, version)                                                                        // FAR
	w.put(1, 10, seconds(lot.start), seconds(lot.start), uint8(1), mode, blank, blank, noBurnIn, blank, // MIR
		lot.shared[0], lot.shared[1], lot.shared[2], "dmdbench", lot.shared[3], "", "", lot.shared[4], "dmdbench", lot.shared[5], "", "", note)
	var parts, retests uint32
	counts := map[dmd.Verdict]uint32{}
	if err := s.each(func(r record.Record) error {
		parts++
		if counts[r.Verdict]++; r.RetestOf != "" {
			retests++
		}
		w.part(r)
		return nil
	}); err != nil {
		return err
	}
	for _, sub := range []uint8{40, 50} { // HBR and SBR
		for i, verdict := range bins {
			w.put(1, sub, allHeads, uint8(0), uint16(i+1), counts[verdict], cmp.Or(map[dmd.Verdict]uint8{dmd.Pass: 'P', dmd.Fail: 'F'}[verdict], blank), string(verdict))
		}
	}
	const unknown = uint32(math.MaxUint32)
	w.put(1, 30, allHeads, uint8(0), parts, retests, parts-counts[dmd.Pass]-counts[dmd.Fail]-counts[dmd.Inconclusive], counts[dmd.Pass], unknown) // PCR
	w.put(1, 20, seconds(lot.finish), blank, note, "")                                                                                            // MRR
	return nil
}

func (w stdf) part(r record.Record) {
	const retest, abnormal, failed, unjudged, nowhere = 1 << 0, 1 << 2, 1 << 3, 1 << 4, int16(math.MinInt16)
	w.put(5, 10, head, site) // PIR
	for i, name := range checkNames(r.Checks) {
		w.test(name, r.Checks[i])
	}
	for i, text := range describeFindings(r.Findings) {
		w.put(50, 30, fmt.Sprintf("Finding %d: %s", i+1, text)) // DTR
	}
	var flags uint8
	switch r.Verdict {
	case dmd.Pass:
	case dmd.Fail:
		flags = failed
	case dmd.Inconclusive: // the fail bit too, for a reader that looks at no other
		flags = failed | unjudged
	default:
		flags = failed | unjudged | abnormal
	}
	if r.RetestOf != "" {
		flags |= retest
	}
	bin, about := uint16(0), fmt.Sprintf("%s %s, lot %s, operator %s", r.ID, r.Part, r.Lot, r.Operator)
	for i, verdict := range bins {
		if verdict == r.Verdict {
			bin = uint16(i + 1)
		}
	}
	if r.Simulated {
		about = "SIMULATED " + about
	}
	w.put(5, 20, head, site, flags, uint16(min(len(r.Checks), math.MaxUint16)), bin, bin, nowhere, nowhere, // PRR
		uint32(max(r.Finished.Sub(r.Started).Milliseconds(), 0)), r.Serial, about, "")
}

var stdfUnits = strings.NewReplacer("°", "deg", "²", "2", "×", "x")

// test numbers a check by its name, so that the number is the same in every file.
func (w stdf) test(name string, c dmd.Check) {
	const failed, unjudged = 1 << 7, 1 << 6                 // TEST_FLG
	const high, low, inclusive = 1 << 3, 1 << 4, 0xC0       // PARM_FLG
	const reservedAndNoSpecs, noLow, noHigh = 0x0E, 64, 128 // OPT_FLAG
	var flags uint8
	parameter, optional := uint8(inclusive), uint8(reservedAndNoSpecs)
	var least, most float32
	if c.Min == nil {
		optional |= noLow
	} else if least = float32(*c.Min); c.Value < *c.Min {
		parameter |= low
	}
	if c.Max == nil {
		optional |= noHigh
	} else if most = float32(*c.Max); c.Value > *c.Max {
		parameter |= high
	}
	if c.Min == nil && c.Max == nil {
		flags = unjudged
	} else if c.Outcome != dmd.Pass && c.Outcome != dmd.Warn {
		flags = failed
	}
	w.put(15, 10, crc32.ChecksumIEEE([]byte(name))>>1, head, site, flags, parameter, float32(c.Value), name, "", // PTR
		optional, [3]int8{}, least, most, stdfUnits.Replace(c.Unit), "", "", "", float32(0), float32(0))
}
