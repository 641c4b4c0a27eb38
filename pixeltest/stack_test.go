package pixeltest_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/pixeltest"
)

// floatStack returns a TIFF file of floating-point pages, whose black is 0 and whose full scale is given.
func floatStack(photos []photo, fullScale float32) []byte {
	const long, headerSize = 4, 8
	order := binary.LittleEndian
	file, link := []byte("II*\x00\x00\x00\x00\x00"), headerSize-4
	for _, p := range photos {
		start := len(file)
		for _, v := range p.Pix {
			file = order.AppendUint32(file, math.Float32bits((float32(v)-black)/65535*fullScale))
		}
		tags := [][2]int{{256, p.Width}, {257, p.Height}, {258, 32}, {273, start}, {279, len(file) - start}, {339, 3}}
		order.PutUint32(file[link:], uint32(len(file)))
		file = order.AppendUint16(file, uint16(len(tags)))
		for _, tag := range tags {
			file, _ = binary.Append(file, order, []uint32{uint32(long<<16 | tag[0]), 1, uint32(tag[1])})
		}
		link = len(file)
		file = order.AppendUint32(file, 0)
	}
	return file
}

func TestASeriesInStacks(t *testing.T) {
	t.Parallel()
	photos := series(t, 7, nil, awkward...)
	score := func(t *testing.T, path string) {
		a := analyze(t, nil, nil)
		require.NoError(t, a.AddFolder(t.Context(), path))
		assert.Equal(t, awkward, a.Report().Defects, a.Report().Reasons)
	}
	t.Run("one file, with a full scale of 100", func(t *testing.T) {
		path := filepath.Join(t.TempDir(), "series.tif")
		require.NoError(t, os.WriteFile(path, floatStack(photos, 100), 0o666))
		plan, err := pixeltest.FolderPlan(path, testPart)
		require.NoError(t, err)
		require.Len(t, plan.Shots, len(photos))
		score(t, path)

		whole := floatStack(photos[:3], 100)
		require.NoError(t, os.WriteFile(path, whole, 0o666))
		require.ErrorContains(t, analyze(t, nil, nil).AddFolder(t.Context(), path), "3 images, where the plan has")
		require.NoError(t, os.WriteFile(path, whole[:len(whole)/2], 0o666))
		assert.ErrorContains(t, analyze(t, nil, nil).AddFolder(t.Context(), path), "cut short")
	})
	t.Run("two files, with a full scale of 3, beside raw files", func(t *testing.T) {
		dir := t.TempDir()
		for i, pages := range [][]photo{photos[:10], photos[10:]} {
			path := filepath.Join(dir, fmt.Sprint("run_", i, ".ome.tif"))
			require.NoError(t, os.WriteFile(path, floatStack(pages, 3), 0o666))
			require.NoError(t, os.WriteFile(filepath.Join(dir, fmt.Sprint("run_", 2*i, ".NEF")), nil, 0o666))
		}
		score(t, dir)
	})
}
