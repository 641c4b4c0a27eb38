// Package station runs one inspection from start to finish: identify, power up, electrical
// checks, temperature, optical test, power down. Every front end uses it.
//
// [Station.Inspect] always returns a [Result], and powers the socket down on every way
// out: an error, a cancelled context, or a panic. If the process dies, the fixture does.
package station
