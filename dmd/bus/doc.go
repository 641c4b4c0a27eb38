// Package bus is what SCP and LSIF have in common: strings of bits, the user's description
// of frames and registers, and access to those registers over any [Port].
//
// TI publishes the electrical timing of both buses but not their frames or registers, so
// nothing here knows any. docs/buses.md gives the format of a description.
package bus
