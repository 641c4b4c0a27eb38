package dmd_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

func TestAPartWithUnknownRails(t *testing.T) {
	house, err := dmd.Parse("house.toml", []byte("base = 'dlp6500flq'\nacceptance.dark_active = 2"))
	require.NoError(t, err)
	for _, p := range []*dmd.Part{dmdtest.Part(t, "DLP6500"), house} {
		assert.ErrorContains(t, p.CheckRails(), "not known")
		assert.True(t, p.Unrated())
		assert.Equal(t, "DLP6500", p.BaseType())
	}
	_, err = dmd.Parse("house.toml", []byte("base = 'DLP6500'\n[rails.VCC]\nrole = 'core'\nnominal = '3.3 V'"))
	assert.ErrorContains(t, err, "no such rail")
	_, err = dmd.Parse("new.toml", []byte("adapter_id = 6501\narray = { columns = 64, rows = 64 }"))
	assert.ErrorContains(t, err, "its own [rails]")

	assert.Error(t, dmdtest.Part(t, "DLP650NE").CheckMarking("*DLP6500FYE GH1 L2"), "both have 350 pins")
	assert.Error(t, house.CheckMarking("*DLP650NEFYE GH1 L2"))
}

func TestAUsersOwnDLP6500KeepsOpening(t *testing.T) {
	own, err := copyOf(t, "DLP650NE", "adapter_id = 1", "adapter_id = 6", `name = "DLP650NE"`, `name = "DLP6500"`)
	require.NoError(t, err)
	require.Equal(t, "DLP6500", own.Name)
	assert.NoError(t, own.CheckRails())
	assert.False(t, own.Unrated())
	assert.NoError(t, own.CheckMarking("*DLP6500 GH1 L2"))
}
