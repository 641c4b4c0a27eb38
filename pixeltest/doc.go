// Package pixeltest turns photographs of a DMD into a verdict. It drives no device.
//
// A [Plan] lists the shots to take. An [Analyzer] takes their photographs one at a time,
// works out from them alone where each mirror lies in the picture, checks that the capture
// can be trusted, and finds the bright, dark and unstable mirrors. A caller who
// controls the display lets [Analyzer.Next] choose the shots. [Score] judges a list of
// defects, however it was found, against a part's limits.
//
// Mirror coordinates (x, y) and camera coordinates (u, v) both have whole numbers at centres.
package pixeltest
