// Package scp holds the timing rules of the serial communications port of DLP650NE,
// DLP780NE and DLP780TE, and runs transfers within them.
//
// The clock idles low. The fixture changes SCPDI as the clock rises, and both sides sample
// as it falls, so the high time is the setup time and the low time is the hold time.
package scp
