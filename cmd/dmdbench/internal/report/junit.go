package report

import (
	"bufio"
	"encoding/xml"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/plain"
)

type junitSuite struct {
	XMLName    xml.Name        `xml:"testsuite"`
	Name       string          `xml:"name,attr"`
	Timestamp  string          `xml:"timestamp,attr"`
	Hostname   string          `xml:"hostname,attr"`
	Tests      int             `xml:"tests,attr"`
	Failures   int             `xml:"failures,attr"`
	Errors     int             `xml:"errors,attr"`
	Skipped    int             `xml:"skipped,attr"`
	Time       float64         `xml:"time,attr"`
	Properties []junitProperty `xml:"properties>property"`
	Cases      []junitCase     `xml:"testcase"`
}

type junitProperty struct {
	Name  string `xml:"name,attr"`
	Value string `xml:"value,attr"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	Time    float64       `xml:"time,attr"`
	Failure *junitMessage `xml:"failure"`
	Error   *junitMessage `xml:"error"`
	Skipped *junitMessage `xml:"skipped"`
	Output  string        `xml:"system-out,omitempty"`
}

type junitMessage struct {
	Message string `xml:"message,attr"`
	Type    string `xml:"type,attr,omitempty"`
}

func writeJUnit(w *bufio.Writer, s selection) error {
	fmt.Fprint(w, xml.Header, "<testsuites>\n")
	defer fmt.Fprint(w, "\n</testsuites>\n")
	encoder := xml.NewEncoder(w)
	encoder.Indent("  ", "  ")
	return s.counted(func(r record.Record) error { return encoder.Encode(newSuite(r)) })
}

// JUnit returns one run as JUnit XML.
func JUnit(r record.Record) ([]byte, error) {
	text, err := xml.MarshalIndent(newSuite(r), "  ", "  ")
	return fmt.Appendf(nil, "%s<testsuites>\n%s\n</testsuites>\n", xml.Header, text), err
}

// newSuite has a test case for each step and one for the verdict. Only a fault of the part is
// a failure; any other way of not passing is an error.
func newSuite(r record.Record) junitSuite {
	suite := junitSuite{
		Name: r.Part + " " + r.Serial, Timestamp: r.Started.UTC().Format("2006-01-02T15:04:05"), Hostname: r.Station,
		Time: max(r.Finished.Sub(r.Started), 0).Round(time.Millisecond).Seconds(),
		Properties: []junitProperty{
			{"record", r.ID}, {"part", r.Part}, {"serial", r.Serial}, {"lot", r.Lot}, {"operator", r.Operator},
			{"verdict", string(r.Verdict)}, {"simulated", fmt.Sprint(r.Simulated)}, {"standing", string(r.Standing)},
		},
	}
	if r.Simulated {
		suite.Name += " (simulated)"
	}
	notes := slices.Concat(r.Words(), r.Warnings)
	for i, text := range describeFindings(r.Findings) {
		suite.Properties = append(suite.Properties, junitProperty{fmt.Sprint("finding_", i+1), text})
		notes = append(notes, fmt.Sprintf("Finding %d: %s.", i+1, text))
	}
	measured := map[string][]string{}
	for _, c := range r.Checks {
		line := fmt.Sprintf("%s  %s  %s  %s", c.Name, plain.Value(c), plain.Limits(c), c.Outcome)
		measured[c.Step] = append(measured[c.Step], line)
	}
	for _, s := range r.Steps {
		step := junitCase{Name: s.Name, Class: r.Part, Time: s.Seconds, Output: strings.Join(measured[s.Name], "\n")}
		suite.add(step, s.Outcome, append(s.Reasons, s.Note))
	}
	suite.add(junitCase{Name: "verdict", Class: r.Part, Output: strings.Join(notes, "\n")}, r.Verdict, r.Reasons)
	return suite
}

func (s *junitSuite) add(c junitCase, outcome dmd.Verdict, reasons []string) {
	message := &junitMessage{strings.TrimSpace(strings.Join(reasons, " ")), string(outcome)}
	switch outcome {
	case dmd.Pass, dmd.Warn:
	case dmd.Skipped:
		c.Skipped = &junitMessage{Message: message.Message}
		s.Skipped++
	case dmd.Fail:
		c.Failure = message
		s.Failures++
	default:
		c.Error = message
		s.Errors++
	}
	s.Cases = append(s.Cases, c)
	s.Tests++
}
