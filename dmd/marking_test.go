package dmd_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

func TestMarkings(t *testing.T) {
	own := dmdtest.Part(t, "DLP471NE")
	own.Aliases = []string{"1910-553AB"}
	for text, want := range map[string]string{
		"*1910-623AE GHXXXXX LLLLLLM":                   "DLP650NE: GHXXXXX LLLLLLM",
		"x*1910-623aeGHXXXXXLLLLLLM":                    "DLP650NE: GHXXXXXLLLLLLM",
		"]d1DLP780NEA0FYU.A  GH1\x1dL2":                 "DLP780NE: GH1 L2",
		"[)>\x1e06\x1dDLP650NET\x1dGH1\x1dL2\x1e\x04\r": "DLP650NE: GH1 L2",
		"*1910-553AB GH1 L2":                            "DLP471NE: GH1 L2",
		"dlp481xe-0007":                                 "DLP481XE: 0007",
		"GH12345 LLLLLLM":                               "GH12345 LLLLLLM",
		"2026-00017":                                    "2026-00017",
	} {
		t.Run(text, func(t *testing.T) {
			m, err := dmd.ParseMarking(text, own)
			require.NoError(t, err, text)
			if m.Part != nil {
				m.Serial = m.Part.Name + ": " + m.Serial
			}
			assert.Equal(t, want, m.Serial)
		})
	}
	for text, want := range map[string]string{
		"*1910-999ZZ GH1 L2":   "not known",
		"1PDLP471NE SGH1":      "not known",
		"1910-999ZZ GH1":       "not known",
		"DLP660TEFYG GH1":      "not known",
		"DLP780NEB7XYZ GH1 L2": "not known",
		"DLP780NEA0FYU":        "no serial",
		" ":                    "no serial",
	} {
		t.Run(text, func(t *testing.T) {
			_, err := dmd.ParseMarking(text)
			assert.ErrorContains(t, err, want, text)
		})
	}
}

func TestAMarkingKeepsItsOrderableNumber(t *testing.T) {
	for text, want := range map[string]string{
		"*dlp780nea0fyu.a GH1 L2": "DLP780NEA0FYU.A", "*1910-623AE GH1 L2": "1910-623AE", "DLP780NE GH1": "", "GH1": "",
	} {
		t.Run(text, func(t *testing.T) {
			m, err := dmd.ParseMarking(text)
			require.NoError(t, err)
			assert.Equal(t, want, m.Orderable)
		})
	}
}

func TestOnlyWhatADatasheetExplainsIsDecoded(t *testing.T) {
	dlp650 := dmdtest.Part(t, "DLP650NE")
	assert.Equal(t, &dmd.SerialCodes{Year: "G", Month: "H", BiasBin: "M"}, dlp650.DecodeSerial("GHXXXXX LLLLLLM"))
	assert.Nil(t, dlp650.DecodeSerial("GHXXXXX"))
	assert.Nil(t, dmdtest.Part(t, "DLP780NE").DecodeSerial("GHXXXXX LLLLLLM"))
}

func TestCheckMarking(t *testing.T) {
	dlp780 := dmdtest.Part(t, "DLP780NE")
	aliased := dmdtest.Part(t, "DLP471NE")
	aliased.Aliases = []string{"1910-553AB"}
	for _, serial := range []string{"", "GH1", "a b c", "*1910-999ZZ GH1 L2", "*DLP780NEA0FYU GH1 L2", "was DLP650NE"} {
		assert.NoError(t, dlp780.CheckMarking(serial, aliased), serial)
	}
	for _, serial := range []string{"*1910-623AE G L", "]d1dlp780te-7", "DLP650NEFYE", "DLP650NEB7 G L", "1910-553AB G"} {
		assert.ErrorContains(t, dlp780.CheckMarking(serial, aliased), "set up for DLP780NE", serial)
	}

	dlp780.Aliases = []string{"1910-623AE"}
	assert.ErrorContains(t, dlp780.CheckMarking("*1910-623AE G L"), "DLP650NE", "an alias cannot take TI's number")

	second, err := copyOf(t, "DLP780NE", "adapter_id = 2", "adapter_id = 9")
	require.NoError(t, err)
	assert.NoError(t, second.CheckMarking("DLP780NEA0FYU G L"), "a second adapter for the same chip")
	higher, err := copyOf(t, "DLP780NE", "adapter_id = 2", "adapter_id = 9", `"1.95 V"`, `"2.2 V"`)
	require.NoError(t, err)
	assert.ErrorContains(t, higher.CheckMarking("DLP780NEA0FYU G L"), "that of a DLP780NE")
}

func FuzzMarking(f *testing.F) {
	f.Add("*1910-623AE GHXXXXX LLLLLLM")
	f.Add("[)>\x1e06\x1dDLP780TE\x1d测试")
	f.Fuzz(func(t *testing.T, text string) {
		if m, err := dmd.ParseMarking(text); err == nil {
			require.NotEmpty(t, m.Serial)
			require.NotRegexp(t, `[\x00-\x1f]`, m.Serial)
		}
	})
}
