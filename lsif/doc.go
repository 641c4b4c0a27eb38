// Package lsif holds the timing rules of the low-speed interface of DLP471NE and DLP481XE,
// and runs transfers within them.
//
// The clock runs freely at the fixture's one rate, and cannot be slowed. The fixture changes
// LS_WDATA as the clock falls and the part samples it as the clock rises, so setup and hold
// are half a period each. LS_WDATA is low between transfers.
package lsif
