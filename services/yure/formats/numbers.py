"""The body of a text record: many numbers, read fast, with a precise complaint if one is not."""

import math
from contextlib import suppress

import numpy as np

from yure.errors import YureError
from yure.seismology.arrays import Floats

_ON_ONE_LINE = bytes.maketrans(b"\r\n", b"  ")


def read_numbers(body: bytes, first_line: int) -> Floats:
    """Numbers separated by white space or commas."""
    if not (body := body.replace(b",", b" ").rstrip(b"\x1a \t\r\n")):
        raise YureError("it has a header but no samples")
    # Whole numbers, such as counts, are parsed three times as fast.
    kind = np.float64 if body.translate(None, b"0123456789+- \t\r\n") else np.int64
    with suppress(ValueError):
        numbers = np.loadtxt([body.translate(_ON_ONE_LINE)], kind, comments=None, ndmin=1)
        if np.isfinite(numbers).all():
            return numbers.astype(np.float64)
    for line, text in enumerate(body.splitlines(), first_line):
        for word in text.split():
            if not _is_finite(word):
                raise YureError(f"line {line}: {word[:20].decode('latin-1')!r} is not a number")
    raise YureError("it has a sample that no recorder writes")


def _is_finite(word: bytes) -> bool:
    try:
        return math.isfinite(float(word))
    except ValueError:
        return False
