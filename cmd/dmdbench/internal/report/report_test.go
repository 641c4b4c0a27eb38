package report

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture/camera"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

// The stored runs have these serials and verdicts, and such operators.
var (
	serials  = []string{"=1+1", "<script>", "<script>", "../x", "../x", "Müller", "测试", "CUT"}
	verdicts = []string{"pass", "pass", "fail", "inconclusive", "pass", "fail", "error", "interrupted"}
)

func stored(t *testing.T) *record.Store {
	data, err := os.ReadFile("../record/testdata/format1.db")
	require.NoError(t, err)
	s, err := record.Open(t.Context(), filepath.Dir(dmdtest.File(t, "records.db", string(data))))
	require.NoError(t, err)
	t.Cleanup(func() { _ = s.Close() })
	return s
}

func export(t *testing.T, source Source, format string) []byte {
	var out bytes.Buffer
	require.NoError(t, Export(t.Context(), &out, format, source, record.Filter{}, func(string) {}))
	return out.Bytes()
}

// forEachRun runs a subtest for each of the stored runs, by its index.
func forEachRun(t *testing.T, test func(t *testing.T, i int)) {
	for i, verdict := range verdicts {
		t.Run(fmt.Sprint(i, " ", verdict), func(t *testing.T) { test(t, i) })
	}
}

func TestCSV(t *testing.T) {
	rows, err := csv.NewReader(bytes.NewReader(export(t, stored(t), "csv"))).ReadAll()
	require.NoError(t, err)
	forEachRun(t, func(t *testing.T, i int) {
		row := rows[i+1]
		assert.Equal(t, strings.Replace(serials[i], "=", "'=", 1), row[3])
		assert.Equal(t, []string{verdicts[i], "true"}, row[7:9])
	})
	assert.Equal(t, "vdd_voltage (V)", rows[0][19])
	assert.Equal(t, "1.8", rows[1][19])
	assert.Equal(t, "Concession 114", rows[3][13])
}

func TestJUnit(t *testing.T) {
	var junit struct {
		Suites []junitSuite `xml:"testsuite"`
	}
	require.NoError(t, xml.Unmarshal(export(t, stored(t), "junit"), &junit))
	forEachRun(t, func(t *testing.T, i int) {
		suite := junit.Suites[i]
		assert.Equal(t, "SMALL "+serials[i]+" (simulated)", suite.Name)
		assert.Equal(t, verdicts[i] == "pass", suite.Failures+suite.Errors == 0)
	})
}

func TestJSONAndOpenHTF(t *testing.T) {
	s := stored(t)
	var records []record.Record
	require.NoError(t, json.Unmarshal(export(t, s, "JSON"), &records))
	lines := bytes.Split(export(t, s, "openhtf"), []byte("\n"))
	outcomes := []string{"PASS", "PASS", "FAIL", "ERROR", "PASS", "FAIL", "ERROR", "ABORTED"}
	forEachRun(t, func(t *testing.T, i int) {
		r := records[i]
		assert.Equal(t, serials[i], r.Serial)
		assert.EqualValues(t, verdicts[i], r.Verdict)
		assert.True(t, r.Simulated)

		var htf struct {
			DUT      string `json:"dut_id"`
			Outcome  string
			Metadata struct{ Simulated bool }
			Phases   []struct{ Measurements, Attachments map[string]any }
		}
		require.NoError(t, json.Unmarshal(lines[i], &htf))
		assert.Equal(t, serials[i], htf.DUT)
		assert.Equal(t, outcomes[i], htf.Outcome)
		assert.True(t, htf.Metadata.Simulated)
		measured, attached := 0, 0
		for _, p := range htf.Phases {
			measured += len(p.Measurements)
			attached += len(p.Attachments)
		}
		assert.Len(t, r.Checks, measured)
		assert.Equal(t, len(r.Defects)+min(len(r.Defects), 1), attached, "one for each defect, and the map")
	})
}

func TestNoCellIsAFormula(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringOf(rapid.RuneFrom([]rune("=+-@ a1;\t\r\n"))).Draw(t, "text")
		require.NotRegexp(t, `^\s*[=+@-]|[;\t\r\n]\s*([=@]|[+-]($|[^1]|1+[^1;\t\r\n]))`, escapeFormula(text))
		require.Equal(t, text, strings.ReplaceAll(escapeFormula(text), "'", ""))
	})
	assert.Equal(t, " '+1", escapeFormula(" +1"))
	assert.Equal(t, "A;-1", escapeFormula("A;-1"))
}

// parts returns each PRR's flags, bin and ID, and the file's kinds of record with repeats left out.
func parts(t *testing.T, data []byte) (found []string, kinds string) {
	for last := ""; len(data) > 0; {
		body := data[4:][:binary.LittleEndian.Uint16(data)]
		kind := fmt.Sprint(data[2], "/", data[3], " ")
		data = data[4+len(body):]
		if kind != last {
			kinds, last = kinds+kind, kind
		}
		switch kind {
		case "5/20 ":
			found = append(found, fmt.Sprintf("%d %d %s", body[2], body[5], body[18:][:body[17]]))
		case "15/10 ":
			require.EqualValues(t, 0xC0, body[7]&0xC0, "limits are inclusive")
		}
	}
	return found, kinds
}

func TestSTDF(t *testing.T) {
	found, kinds := parts(t, export(t, stored(t), "stdf"))
	assert.Equal(t, []string{
		"0 1 =1+1", "0 1 <script>", "1 1 <script>", "24 3 ../x",
		"1 1 ../x", `8 2 M\u00fcller`, `28 4 \u6d4b\u8bd5`, "28 6 CUT",
	}, found)
	assert.Regexp(t, `^0/10 1/10 (5/10 (15/10 )?5/20 ){8}1/40 1/50 1/30 1/20 $`, kinds)
}

// oneReal makes the first run a real one.
type oneReal struct{ *record.Store }

func (s oneReal) List(ctx context.Context, f record.Filter) ([]record.Summary, error) {
	runs, err := s.Store.List(ctx, f)
	runs[0].Simulated = false
	return runs, err
}

func (s oneReal) Each(ctx context.Context, f record.Filter, use func(record.Record) error) error {
	return s.Store.Each(ctx, record.Filter{}, func(r record.Record) error {
		r.Simulated = r.Serial != serials[0]
		if f.Simulated != nil && *f.Simulated != r.Simulated {
			return nil
		}
		return use(r)
	})
}

func lot(t *testing.T, source Source) string {
	var page strings.Builder
	require.NoError(t, Lot(t.Context(), &page, source, record.Filter{Lot: "L7"}))
	return page.String()
}

func TestSimulatedRunsStayOutOfARealLot(t *testing.T) {
	source := oneReal{stored(t)}
	page := lot(t, source)
	assert.Regexp(t, `(?s)left out of these figures: 7.*Final yield<b>100.0%</b>1 of 1.*No part has failed`, page)
	assert.NotContains(t, page, "SIMULATED")
	found, _ := parts(t, export(t, source, "stdf"))
	assert.Len(t, found, 1)
}

func TestThePartReportNamesTheCamera(t *testing.T) {
	s := stored(t)
	require.NoError(t, s.Each(t.Context(), record.Filter{}, func(r record.Record) error {
		r.Camera = &camera.Info{Kind: "genicam", Name: "<Acme>", Serial: "7", Exposure: 0.02, ExposureConfirmed: true}
		var page strings.Builder
		err := Part(t.Context(), &page, s, r)
		assert.Contains(t, page.String(), "<dt>Camera<dd>&lt;Acme&gt;, serial 7, exposure 20ms\n")
		return err
	}))
}

func TestReports(t *testing.T) {
	s := stored(t)
	pages := []string{lot(t, s)}
	assert.Regexp(t, `(?s)less than a whole.*Parts<b>6</b>2 with no verdict; runs: 8`+
		`.*First-pass yield<b>75.0%.*Final yield<b>75.0%.*reviewed: 1`+
		`.*bright_active<td>1.*vdd_current<td>1.*Runs that failed.*bright.*FAIL.*Trays`+
		`.*&lt;script&gt;.*Müller.*测试.*1 bright.*1 dark.*vdd_current<td>4<td>448 mA<td>592 mA<td>960 mA`, pages[0])
	require.NoError(t, s.Each(t.Context(), record.Filter{}, func(r record.Record) error {
		var page strings.Builder
		err := Part(t.Context(), &page, s, r)
		pages = append(pages, page.String())
		assert.Equal(t, r.Verdict == dmd.Pass, strings.Contains(page.String(), ">PASS<"))
		return err
	}))
	assert.Regexp(t, `(?s)FAIL.*Concession 114.*bright at \(10, 20\).*<circle.*(data:image/png.*){2}`+
		`bright_active.*DLP780NE 5.10.*blur.*this one`, pages[3])
	for _, page := range pages {
		assert.Contains(t, page, "SIMULATED")
		assert.NotRegexp(t, `<script|ZgotmplZ|https?://|NaN`, page)
	}
}
