// Package dmd describes TI's digital micromirror devices: each part's array, rails,
// power order, bus timing, thermal figures and acceptance limits, with the datasheet
// section that each comes from.
//
// [Load] returns a built-in part or reads a user's profile. [Check] and [Verdict] are
// the terms in which every other package reports a measurement against those limits.
package dmd
