// Package geometry is the first optical stage. It finds where each mirror lies in the photographs,
// how sharply it is seen, and how the picture moves from shot to shot.
package geometry

import "github.com/dmdbench/dmdbench/internal/imagefile"

type frame = imagefile.Gray
