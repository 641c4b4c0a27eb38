#!/usr/bin/env bash
# Writes further forms of generate.sh's ramp, with netpbm, libtiff-tools and libjpeg-turbo-progs, and runs forms.py.
set -euo pipefail
cd "$(dirname "$0")"

ppmtoppm <8.pgm >8.ppm
ppmtoppm -plain <16.pgm >plain16.ppm
pamdepth 100 16.pgm >percent.pgm

tiffcp -8 -c zip 16-none-lsb.tif big16-lsb.tif
tiffcp -8 -B -c none 16-none-lsb.tif big16-msb.tif
tiffcp -c zstd:2 -r 5 16-none-lsb.tif zstd16.tif
tiffcp -f lsb2msb -c none 16-none-lsb.tif fill16-none.tif
tiffcp -f lsb2msb -c lzw 8-none-lsb.tif fill8-lzw.tif
tiffcp -c jpeg:100 -r 8 8-none-lsb.tif jpeg-gray.tif
pamtotiff -quiet -color -truecolor 8.ppm >rgb8.tif
tiffcp -c jpeg:100 -r 16 rgb8.tif jpeg-ycbcr.tif
tiffcp -c jpeg:100:r -t -w 16 -l 16 rgb8.tif jpeg-rgb-tiled.tif
rm rgb8.tif

mkdir -p forms
/usr/bin/python3 forms.py
tiffcp -c g4 forms/white-is-zero.tif forms/fax.tif
tiffcp -c lzma 8-none-lsb.tif forms/lzma.tif
cjpeg -quality 100 8.ppm >forms/tables.jpg # with the Huffman tables of T.81 annex K
cjpeg -arithmetic 8.pgm >forms/arithmetic.jpg
