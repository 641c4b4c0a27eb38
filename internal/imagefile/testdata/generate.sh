#!/usr/bin/env bash
# Writes one 37x23 ramp in each format, with ImageMagick 6, so that no test file comes from our own code.
set -euo pipefail
cd "$(dirname "$0")"

ramp() { convert -size 37x23 xc: -colorspace Gray -fx '(i + 2*j) / 100' -strip "$@"; }
ramp -depth 8 8.png
ramp -depth 16 16.png
ramp -depth 16 -interlace PNG PNG48:rgb16.png
ramp -depth 8 8.pgm
ramp -depth 16 16.pgm
ramp -depth 16 -compress none plain.pgm
ramp -depth 8 -type Palette -compress none BMP3:paletted.bmp
ramp -depth 8 -type Palette -compress RLE BMP3:rle.bmp
ramp -depth 8 -type TrueColor rgb.bmp
ramp -quality 100 gray.jpg
ramp -quality 100 -type TrueColor -interlace JPEG progressive.jpg
for order in lsb msb; do
  for coding in none lzw zip; do
    for depth in 8 12 16; do
      ramp -depth "$depth" -compress "$coding" -define tiff:endian="$order" -define tiff:rows-per-strip=5 "$depth-$coding-$order.tif"
    done
    [[ $coding == none ]] || # ImageMagick cannot write that
      ramp -depth 32 -define quantum:format=floating-point -define tiff:predictor=1 -compress "$coding" -define tiff:endian="$order" "float-$coding-$order.tif"
  done
done
ramp -depth 32 -define quantum:format=floating-point -define tiff:predictor=3 -compress zip float-predicted.tif
ramp -depth 16 -compress lzw -define tiff:tile-geometry=16x16 tiled.tif
ramp -depth 16 -compress zip -type TrueColor rgb.tif
ramp -depth 8 -compress RLE packbits.tif
ramp -depth 8 -rotate -90 -orient RightTop turned.tif
