package report

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
)

// bins are both the hard and the soft bins, from 1.
var bins = []dmd.Verdict{
	dmd.Pass, dmd.Fail, dmd.Inconclusive, dmd.Error, dmd.Aborted, record.Interrupted, dmd.Verdict(record.Held),
}

// recordType is a record's REC_TYP and REC_SUB.
type recordType struct{ group, sub uint8 }

// These have the specification's names.
var (
	far = recordType{0, 10}  // file attributes
	mir = recordType{1, 10}  // master information
	mrr = recordType{1, 20}  // master results
	pcr = recordType{1, 30}  // part count
	hbr = recordType{1, 40}  // hardware bin
	sbr = recordType{1, 50}  // software bin
	pir = recordType{5, 10}  // part information
	prr = recordType{5, 20}  // part results
	ptr = recordType{15, 10} // parametric test
	ftr = recordType{15, 20} // functional test
	dtr = recordType{50, 30} // datalog text
)

// blank is a C1 field that is not given.
const blank = uint8(' ')

const head, site, allHeads = uint8(1), uint8(1), uint8(255)

// stdf writes the records of STDF V4, little-endian. A string is a Cn, and any other field has its Go size.
type stdf struct{ *bufio.Writer }

func (w stdf) put(kind recordType, fields ...any) {
	data := []byte{0, 0, kind.group, kind.sub} // REC_LEN is filled in last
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
	// Each of these is "MIXED" if the runs differ in it.
	name, part, station, job, operator, software string
}

func (l *stdfLot) add(r record.Record) {
	share := func(field *string, value string) {
		if l.runs > 0 && *field != value {
			value = "MIXED"
		}
		*field = value
	}
	share(&l.name, r.Lot)
	share(&l.part, r.Part)
	share(&l.station, r.Station)
	share(&l.job, testName(r))
	share(&l.operator, r.Operator)
	share(&l.software, r.Software)
	l.runs++
	if l.runs == 1 {
		l.start = r.Started
	}
	l.finish = cmp.Or(r.Finished, r.Started)
	l.judged = l.judged || record.Judged(r.Verdict)
}

func seconds(t time.Time) uint32 { return uint32(max(t.Unix(), 0)) }

// writeSTDF leaves simulated runs out if there are real ones, since a reader would count them in the yield.
func writeSTDF(buffer *bufio.Writer, s selection) error {
	var realLot, simulatedLot stdfLot
	last := map[record.PartKey]string{} // each part's last run in the file
	if err := s.counted(func(r record.Record) error {
		last[r.History.Key()] = r.ID
		if r.Simulated {
			simulatedLot.add(r)
		} else {
			realLot.add(r)
		}
		return nil
	}); err != nil {
		return err
	}
	simulated := !realLot.judged && simulatedLot.runs > 0
	s.filter.Simulated = &simulated
	lot, other := realLot, simulatedLot
	if simulated {
		lot, other = simulatedLot, realLot
	}
	if other.runs > 0 {
		const leftOut = "STDF cannot mix real and simulated runs, so it leaves out %d; --simulated=%t exports the rest"
		s.notice(fmt.Sprintf(leftOut, other.runs, !simulated))
	}
	mode, note := uint8('P'), "" // production
	if simulated {
		mode, note = 'D', "SIMULATED" // development
	}
	w := stdf{buffer}
	w.begin(lot, mode, note)
	var runs, retests, aborts uint32
	final := map[record.PartKey]dmd.Verdict{}
	if err := s.counted(func(r record.Record) error {
		key := r.History.Key()
		retest := r.RetestOf != "" || final[key] != ""
		final[key] = binOf(r, last[key] == r.ID)
		runs++
		if retest {
			retests++
		}
		if !record.Judged(r.Verdict) && r.Verdict != dmd.Inconclusive {
			aborts++
		}
		w.part(r, final[key], retest)
		return nil
	}); err != nil {
		return err
	}
	counts := map[dmd.Verdict]uint32{}
	for _, bin := range final {
		counts[bin]++
	}
	for _, kind := range []recordType{hbr, sbr} {
		for i, bin := range bins {
			w.put(kind, allHeads, uint8(0), uint16(i+1), counts[bin], cmp.Or(passFail[bin], blank), string(bin))
		}
	}
	const unknown = uint32(math.MaxUint32)
	w.put(pcr, allHeads, uint8(0), runs, retests, aborts, counts[dmd.Pass], unknown)
	w.put(mrr, seconds(lot.finish), blank, note, "")
	return nil
}

func (w stdf) begin(lot stdfLot, mode uint8, note string) {
	const intel, version, stationNumber, noBurnIn = uint8(2), uint8(4), uint8(1), uint16(math.MaxUint16)
	w.put(far, intel, version)
	w.put(mir,
		seconds(lot.start), seconds(lot.start), stationNumber, mode, blank, blank, noBurnIn, blank, // SETUP_T to CMOD_COD
		lot.name, lot.part, lot.station, "dmdbench", lot.job, "", "", // LOT_ID to SBLOT_ID
		lot.operator, "dmdbench", lot.software, "", "", note) // OPER_NAM to USER_TXT
}

var passFail = map[dmd.Verdict]uint8{dmd.Pass: 'P', dmd.Fail: 'F', dmd.Verdict(record.Held): 'F'}

// binOf gives a part's last run its standing, since in STDF a retest supersedes all before it. No run of
// a part that is not good gets the good bin, for a reader that does not know of retests.
func binOf(r record.Record, last bool) dmd.Verdict {
	if r.Standing == record.Untested && r.Verdict == dmd.Pass {
		return dmd.Inconclusive
	}
	if r.Standing != record.Untested && (last || r.Verdict == dmd.Pass) {
		return dmd.Verdict(r.Standing)
	}
	return r.Verdict
}

func (w stdf) part(r record.Record, bin dmd.Verdict, retest bool) {
	const supersedes, abnormal, failed, unjudged = 1 << 0, 1 << 2, 1 << 3, 1 << 4 // PART_FLG
	const noCoordinate = int16(math.MinInt16)
	w.put(pir, head, site)
	for i, name := range checkNames(r.Checks) {
		w.test(name, r.Checks[i])
	}
	for i, text := range describeFindings(r.Findings) {
		w.put(dtr, fmt.Sprintf("Finding %d: %s", i+1, text))
	}
	var flags uint8
	switch bin {
	case dmd.Pass:
	case dmd.Fail, dmd.Verdict(record.Held):
		flags = failed
	case dmd.Inconclusive: // the fail bit too, for a reader that looks at no other
		flags = failed | unjudged
	default:
		flags = failed | unjudged | abnormal
	}
	if retest {
		flags |= supersedes
	}
	number := uint16(slices.Index(bins, bin) + 1)
	about := fmt.Sprintf("%s %s, lot %s, operator %s", r.ID, r.Part, r.Lot, r.Operator)
	if bin != r.Verdict {
		about = fmt.Sprintf("verdict %s, standing %s; %s", r.Verdict, r.Standing, about)
	}
	if r.Simulated {
		about = "SIMULATED " + about
	}
	tests := uint16(min(len(r.Checks), math.MaxUint16))
	duration := uint32(max(r.Finished.Sub(r.Started).Milliseconds(), 0))
	w.put(prr, head, site, flags, tests, number, number, noCoordinate, noCoordinate, duration, r.History.Serial, about, "")
}

var stdfUnits = strings.NewReplacer("°", "deg", "²", "2", "×", "x")

// test numbers a check by its name, so that the number is the same in every file.
func (w stdf) test(name string, c dmd.Check) {
	const failed, unjudged = 1 << 7, 1 << 6                 // TEST_FLG
	const high, low, inclusive = 1 << 3, 1 << 4, 0xC0       // PARM_FLG
	const reservedAndNoSpecs, noLow, noHigh = 0x0E, 64, 128 // OPT_FLAG
	var flags uint8
	parameter := uint8(inclusive)
	optional := uint8(reservedAndNoSpecs)
	var least, most float32
	if c.Min == nil {
		optional |= noLow
	} else {
		least = float32(*c.Min)
	}
	if c.Min != nil && c.Value < *c.Min {
		parameter |= low
	}
	if c.Max == nil {
		optional |= noHigh
	} else {
		most = float32(*c.Max)
	}
	if c.Max != nil && c.Value > *c.Max {
		parameter |= high
	}
	if c.Min == nil && c.Max == nil {
		flags = unjudged
	} else if c.Outcome != dmd.Pass && c.Outcome != dmd.Warn {
		flags = failed
	}
	number := crc32.ChecksumIEEE([]byte(name)) >> 1
	if c.Kind == dmd.CheckText {
		w.functionalTest(number, flags, name, c)
		return
	}
	w.put(ptr,
		number, head, site, flags, parameter, float32(c.Value), name, "", // TEST_NUM to ALARM_ID
		optional, [3]int8{}, least, most, stdfUnits.Replace(c.Unit), // OPT_FLAG to UNITS
		"", "", "", float32(0), float32(0)) // C_RESFMT to HI_SPEC
}

// functionalTest writes an FTR, which has text for its result where a PTR has a number.
func (w stdf) functionalTest(number uint32, flags uint8, name string, c dmd.Check) {
	const noVector, noGenerator, noPins = uint8(0xFF), uint8(255), uint16(0) // OPT_FLAG, PATG_NUM, and a Dn
	var vector [6*4 + 3*2]byte                                               // CYCL_CNT to PGM_ICNT
	w.put(ftr,
		number, head, site, flags, noVector, vector, noPins, "", "", "", // TEST_NUM to OP_CODE
		name, "", c.Expected, c.Text, noGenerator, noPins) // TEST_TXT to SPIN_MAP
}
