// Package patterns defines what a DMD can be asked to show.
//
// [Parse] turns a short spec such as "gray10" or "checker:4" into a [Pattern] for an
// array. A pattern renders to gray levels and to bit planes. Every pattern but an image
// file is also a [Generator], a few numbers from which a fixture draws it by itself;
// an image travels as run-length coded planes.
package patterns
