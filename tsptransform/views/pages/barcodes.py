"""Barcodes as inline SVG. zxing-cpp encodes them."""

import re
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

_WIDEST = 240  # modules; more would be too fine to scan in a sheet's column
_RUNS = re.compile(b"\0+|\1+")
_LONGEST = 200  # bytes in a QR code, likewise
_MARGIN, _QR_MARGIN = 10, 4  # the blank modules that each standard wants


@lru_cache(maxsize=4096)
def barcode(content: str) -> str:
    """Code 128, which every scanner reads, or a QR code for text that is long or not ASCII."""
    if not content or len(content.encode(errors="replace")) > _LONGEST or not content.isprintable():
        return ""
    if content.isascii() and len(content) < _WIDEST // 5:
        modules = _modules(content, "Code128")[0]
        if len(modules) <= _WIDEST:
            width = len(modules) + 2 * _MARGIN
            # One dashed line is a third as long to write as a rectangle for each bar.
            dashes = " ".join([str(len(run)) for run in _RUNS.findall(modules.tobytes())])
            return (
                f'<svg class="bars" style="--modules:{width}" viewBox="0 0 {width} 1" '
                f'preserveAspectRatio="none"><path d="M{_MARGIN} .5h{len(modules)}" '
                f'stroke-dasharray="{dashes}"/></svg>'
            )
    square = np.pad(_modules(content, "QRCode"), _QR_MARGIN)
    ys, xs = np.nonzero(np.diff(square))
    runs = zip(ys[::2], xs[::2] + 1, xs[1::2] - xs[::2], strict=True)
    path, size = "".join(f"M{x} {y}.5h{length}" for y, x, length in runs), len(square)
    return (
        f'<svg class="square" style="--modules:{size}" viewBox="0 0 {size} {size}">'
        f'<path d="{path}"/></svg>'
    )


def _modules(content: str, symbology: str) -> NDArray[np.bool_]:
    """True where the code is dark."""
    import zxingcpp

    symbol = zxingcpp.create_barcode(content, getattr(zxingcpp.BarcodeFormat, symbology))
    image = zxingcpp.write_barcode_to_image(symbol, add_quiet_zones=False)
    return ~np.asarray(image).astype(np.bool_)
