//go:build system && linux

package systemtest

import (
	"bytes"
	"debug/pe"
	"encoding/binary"
	"testing"

	"github.com/stretchr/testify/require"
)

// randomLibrary returns a bcryptprimitives.dll for a Wine that has none, as Debian 12's Wine 8.0 has not.
// Go's runtime takes its random numbers from that library's ProcessPrng, and stops at once without it.
// The file holds no code: its one export is forwarded to RtlGenRandom, which takes the same arguments.
// The layout is that of Microsoft's "PE Format", section "The .edata Section".
func randomLibrary(t *testing.T) []byte {
	const fileBlock, page, peOffset = 0x200, 0x1000, 0x40
	const library, function, target = "bcryptprimitives.dll\x00", "ProcessPrng\x00", "advapi32.SystemFunction036\x00"
	const tables, text = page + 40, page + 50
	exports := []any{
		[3]uint32{}, uint32(text), // flags, time and version; the library's name
		[3]uint32{1, 1, 1},                        // the first ordinal; one address; one name
		[3]uint32{tables, tables + 4, tables + 8}, // where the next three lie
		uint32(text + len(library+function)), uint32(text + len(library)), uint16(0),
		[]byte(library + function + target),
	}
	optional := pe.OptionalHeader64{
		Magic: 0x20b, ImageBase: 0x180000000, SectionAlignment: page, FileAlignment: fileBlock,
		MajorSubsystemVersion: 6, SizeOfImage: 2 * page, SizeOfHeaders: fileBlock,
		Subsystem: pe.IMAGE_SUBSYSTEM_WINDOWS_CUI, DllCharacteristics: pe.IMAGE_DLLCHARACTERISTICS_NX_COMPAT,
		NumberOfRvaAndSizes: 16, DataDirectory: [16]pe.DataDirectory{{VirtualAddress: page, Size: fileBlock}},
	}
	headers := []any{
		[peOffset - 4]byte{'M', 'Z'}, uint32(peOffset), []byte("PE\x00\x00"),
		pe.FileHeader{
			Machine: pe.IMAGE_FILE_MACHINE_AMD64, NumberOfSections: 1,
			SizeOfOptionalHeader: uint16(binary.Size(optional)),
			Characteristics: pe.IMAGE_FILE_DLL | pe.IMAGE_FILE_EXECUTABLE_IMAGE |
				pe.IMAGE_FILE_LARGE_ADDRESS_AWARE,
		},
		optional,
		pe.SectionHeader32{
			Name: [8]byte([]byte(".edata\x00\x00")), VirtualSize: fileBlock, VirtualAddress: page,
			SizeOfRawData: fileBlock, PointerToRawData: fileBlock,
			Characteristics: pe.IMAGE_SCN_CNT_INITIALIZED_DATA | pe.IMAGE_SCN_MEM_READ,
		},
	}
	var file bytes.Buffer
	for i, block := range [][]any{headers, exports} {
		for _, field := range block {
			require.NoError(t, binary.Write(&file, binary.LittleEndian, field))
		}
		file.Write(make([]byte, (i+1)*fileBlock-file.Len()))
	}
	return file.Bytes()
}
