package pixeltest

import (
	"fmt"
	"image"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

func TestScoringRules(t *testing.T) {
	for _, c := range []struct {
		part, rows, failed string
		warnings           int
	}{
		{"DLP780NE", "5,5,dark 5,5,dark 7,5,dark 9,5,dark 11,5,dark", "", 0},
		{"DLP780NE", "5,5,dark 6,6,dark", "adjacent=2", 0},
		{"DLP780NE", "5,5,dark 5,6,bright", "bright_active=1 adjacent=2", 0},
		{"DLP780NE", "0,5,dark -1,4,bright", "adjacent=2", 0},
		{"DLP780NE", "0,5,dark -1,5,dark", "", 0},
		{"DLP780NE", "5,5,dark 5,6,unstable", "unstable=1", 0},
		{"DLP780NE", "-1,0,bright 1920,1080,bright", "bright_pom=2", 0},
		{"DLP780NE", "-3,9,unstable", "", 1},
		{"DLP780NE", "1931,5,bright -12,6,unstable", "", 1},
		{"DLP650NE", "0,5,dark -1,5,bright -2,5,bright 9,9,unstable", "", 2},
		{"DLP650NE", "5,5,dark 6,4,bright", "adjacent=2", 0},
	} {
		t.Run(c.part+" "+c.rows, func(t *testing.T) {
			part := dmdtest.Part(t, c.part)
			defects, err := parseDefects("d.csv", []byte(strings.ReplaceAll(c.rows, " ", "\n")), part.Array)
			require.NoError(t, err)
			r, err := Score(part, defects)
			require.NoError(t, err)
			var failed []string
			for _, check := range r.Checks {
				if check.Outcome == dmd.Fail {
					failed = append(failed, fmt.Sprint(check.Name, "=", check.Value))
				}
			}
			assert.Equal(t, c.failed, strings.Join(failed, " "), c.rows)
			assert.Equal(t, c.failed == "", r.Verdict == dmd.Pass, c.rows)
			assert.Len(t, r.Warnings, c.warnings, c.rows)
		})
	}
}

func TestAdjacencyAgainstEveryPair(t *testing.T) {
	part := dmdtest.Small(t, "DLP780NE")
	defect := rapid.Custom(func(t *rapid.T) Defect {
		return Defect{
			rapid.IntRange(-3, 4).Draw(t, "x"),
			rapid.IntRange(-3, 4).Draw(t, "y"),
			rapid.SampledFrom([]Kind{Bright, Dark, Unstable}).Draw(t, "kind"),
		}
	})
	stuck := func(d Defect) bool { return d.Kind == Bright || d.Kind == Dark && d.X >= 0 && d.Y >= 0 }
	rapid.Check(t, func(rt *rapid.T) {
		defects := rapid.SliceOfNDistinct(defect, 0, 12, Defect.at).Draw(rt, "defects")
		touching := map[image.Point]bool{}
		for _, a := range defects {
			for _, b := range defects {
				if d := a.at().Sub(b.at()); a != b && stuck(a) && stuck(b) && d.X*d.X+d.Y*d.Y <= 2 {
					touching[a.at()] = true
				}
			}
		}
		r, err := Score(part, defects)
		require.NoError(rt, err)
		assert.EqualValues(rt, len(touching), dmdtest.Check(t, r.Checks, "adjacent").Value)
	})
}

func TestDefectFilesAsPeopleSaveThem(t *testing.T) {
	utf16 := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder()
	wide, err := utf16.String("x\ty\tkind\r\n1919\t20\tdark\r\n-3\t40\tbright\r\n")
	require.NoError(t, err)
	array := dmdtest.Part(t, "DLP780NE").Array
	for _, text := range []string{
		wide,
		"x,y,kind\n# the \"first\", by eye\n1.919E+03,２０,dark\n#end\n-3,40,bright",
		"1919,20,dark\n-3,40,bright",
		"defect,x,y,kind\n# 1,1919,20,dark\n# by eye, twice\n# 2,-3,40,bright",
		"# x,y,kind\n1.919000000000000000e+03,2.0e+01,dark\n# 5,6,dark\n-3,40,bright",
		"kind,x,y\ndark,1919,20\n# dark,5,6\nbright,-3,40",
		"# kind, y, x\nx,y,kind\n1919,20,dark\n-3,40,bright",
		"X (px),Y [px],Kind,X (mm)\n1919,20,dark,3\n-3,40,bright,4",
		"Row;Column;Defect type\npx;px;\n20;1919;dark\n40;-3;bright",
		"row,serial,mirror_x,mirror_y,type\n1,GH 1,1919,20,dark\n2,,-3,40,bright\n3,gh1,-3,40,bright",
		"x,y,kind,note\n1919,20,dark,\"two\nlines\"\n-3,40,bright,a remark, with a comma",
		strings.Repeat("title\n", 50) + "x,y,kind\n1919,20,dark\n-3,40,bright",
		"\ufeffX;Y;Kind\r\n1919;20;DARK\r\n;;\r\n\r\n-3;40;Bright\r\n",
		"sep=;\rLot 7, M\xfcller\r\rkind;note;y;x\rdark;\"a;b\";20,00;1 919\r bright ;;40;−3\r",
		"\"x\",\"y\",\"kind\",\n\"1,919\",20.0,dark,\nx,y,kind\n-3,40,bright\n1919,20,dark\n",
	} {
		t.Run(fmt.Sprintf("%.40q", text), func(t *testing.T) {
			defects, err := parseDefects("d.csv", []byte(text), array)
			require.NoError(t, err)
			assert.Equal(t, []Defect{{1919, 20, Dark}, {-3, 40, Bright}}, defects)
		})
	}
}

func TestBadDefectFiles(t *testing.T) {
	array := dmdtest.Part(t, "DLP780NE").Array
	for text, want := range map[string]string{
		"x,y,kind\n1,2,dark\n\n1,2,bright":                                    `line 4.*dark on line 2`,
		"x,y,kind\n1932,2,dark":                                               `line 2.*-12 to 1931`,
		"x,y,kind\n1,2,drak":                                                  `line 2.*dark`,
		"x,y,kind\n1.5,2,dark":                                                `line 2.*whole number`,
		"x,y,kind\n1.000,2,dark":                                              `line 2.*whole number`,
		"x,y,kind\n#N/A,2,bright":                                             `line 2.*whole number`,
		"x,y,kind\n1,2":                                                       `line 2.*kind`,
		"x,y,kind\n1,2,\"dark":                                                `line 2.*quot`,
		"1,2,dark\nx,y,kind":                                                  `line 1.*above the header`,
		"x,y,kind,x\n1,2,dark,3":                                              `line 1.*two columns`,
		"a,b,c\n1,2,dark":                                                     `line 1.*x,y,kind`,
		"X (mm),Y (mm),Kind\n1,2,dark":                                        `line 1.*does not count mirrors`,
		"col (1-based),row,type\n1,2,dark":                                    `line 1.*does not count mirrors`,
		"x,y,kind,x2,y2,kind2\n1,2,dark,3,4,bright":                           `line 1.*two columns`,
		"A,1,2,bright\nid,x,y,kind":                                           `line 1.*above the header`,
		"x,y,kind\n10,20,dark,30,40,bright":                                   `line 2.*more values`,
		"10,20,dark,30,40,bright":                                             `line 1.*more values`,
		"x,y,kind\n10,20,dark,30;40;bright":                                   `line 2.*more values`,
		"kind,x,y\ndark,1,919,20":                                             `line 2.*more values`,
		"n,x,y,kind\n1,1,2,dark\n# 2,3,4,bright":                              `line 3.*a row or a comment`,
		"Serial No.,x,y,kind\nA,1,2,dark\nB,1,2,dark":                         `line 3.*more than one part`,
		"# SN: A1\nx,y,kind\n1,2,dark\n# SN: B2\n3,4,dark":                    `line 4.*more than one part`,
		"note,x,y,kind\n\",1,2,bright\n\",3,4,dark":                           `line 2.*quotation mark joins`,
		"x,y,kind,note\n10,20,dark,near edge\n11,90,dark,\"\n30,40,bright,\"": `line 3.*quotation mark joins`,
		strings.Repeat("title\n", 51) + "x,y,kind":                            `line 1.*at most 50`,
		"":           `line 1.*x,y,kind`,
		"PK\x03\x04": `workbook`,
	} {
		t.Run(text, func(t *testing.T) {
			_, err := parseDefects("d.csv", []byte(text), array)
			if assert.Error(t, err, text) {
				assert.Regexp(t, `^d\.csv.*`+want, err.Error())
			}
		})
	}
}

func FuzzDefects(f *testing.F) {
	f.Add([]byte("Title\nx;y;kind\n1;2;dark\n-3;4,0;Bright\n"))
	f.Add([]byte("\xff\xfe1\x00,\x002\x00,\x00d\x00a\x00r\x00k\x00"))
	part := dmdtest.Small(f, "DLP780NE")
	f.Fuzz(func(t *testing.T, data []byte) {
		defects, err := parseDefects("d.csv", data, part.Array)
		if err != nil {
			require.ErrorContains(t, err, "d.csv")
			return
		}
		_, err = Score(part, defects)
		require.NoError(t, err)
	})
}

func ExampleScore() {
	part, err := dmd.Load("DLP780NE")
	if err != nil {
		panic(err)
	}
	report, err := Score(part, []Defect{{X: 7, Y: 7, Kind: Dark}, {X: 8, Y: 8, Kind: Dark}})
	fmt.Println(report.Verdict, report.Reasons, err)
	// Output: fail [2 stuck mirrors touch one another, at (7, 7), (8, 8); the limit is 0 (DLP780NE 5.10).] <nil>
}
