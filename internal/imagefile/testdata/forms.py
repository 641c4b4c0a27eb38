"""Writes the files in forms/ with tifffile and Astropy. Each is made from the ramp x + 2y."""
import numpy as np
from astropy.io import fits
from tifffile import TiffWriter, imwrite

y, x = np.mgrid[:23, :37]
ramp = x + 2 * y
colours = np.stack([ramp * 400, ramp * 200, ramp * 0]).astype("u2")
stack = np.stack([ramp + page for page in range(4)]).astype("u2")


def tiff(name, pixels, compression="zlib", **options):
    imwrite(f"forms/{name}", pixels, compression=compression, metadata=None, **options)


tiff("white-is-zero.tif", ramp <= 30, compression=None, photometric="miniswhite")
tiff("signed.tif", (ramp * 50 - 50).astype("i2"), predictor=True)
tiff("signed-full.tif", (ramp * 800 - 32768).astype("i2"), compression=None)
tiff("counts32.tif", (ramp * 50).astype("u4"))
tiff("planar.tif", colours, photometric="rgb", planarconfig="separate", rowsperstrip=5, predictor=True)
tiff("planar-tiled.tif", colours, photometric="rgb", planarconfig="separate", tile=(16, 16))
tiff("palette.tif", ramp.astype("u1"), photometric="palette", colormap=np.tile(65535 - 100 * np.arange(256), (3, 1)).astype("u2"))
tiff("stack.tif", stack, photometric="minisblack")
tiff("cmyk.tif", np.zeros((2, 2, 4), "u1"), photometric="separated")
for scale in 3, 100:  # a dark shot, then a bright one
    tiff(f"scale{scale}.tif", np.stack([ramp / 8000, ramp / 80]).astype("f4") * scale, photometric="minisblack")

fits.PrimaryHDU(stack).writeto("forms/cube.fits", overwrite=True)
fits.PrimaryHDU((ramp / 100).astype("f4"), fits.Header({"ROWORDER": "TOP-DOWN"})).writeto("forms/float.fits", overwrite=True)
fits.HDUList([fits.PrimaryHDU(), fits.ImageHDU(ramp.astype("i2"))]).writeto("forms/extension.fits", overwrite=True)

# A DNG file as cameras lay it out: a thumbnail, and below it the mosaic, with a black level and a white balance.
with TiffWriter("forms/camera.dng") as dng:
    dng.write(np.zeros((2, 2, 3), "u1"), photometric="rgb", subfiletype=1, subifds=1, metadata=None, extratags=[
        (271, "s", 0, "Test"), (272, "s", 0, "Ramp"), (50706, "B", 4, (1, 4, 0, 0)), (50728, "2I", 3, (1, 2, 1, 1, 2, 3))])
    dng.write((ramp * 100 + 200).astype("u2"), photometric="cfa", metadata=None, extratags=[
        (33421, "H", 2, (2, 2)), (33422, "B", 4, (0, 1, 1, 2)), (50714, "H", 1, 512), (50717, "H", 1, 9000)])
