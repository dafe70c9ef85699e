"""Names, numbers and angles as people type them."""

import re
import unicodedata

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?P<mark>[,.' ])\d{3}((?P=mark)\d{3})*(?P<rest>(?!(?P=mark))[,.]\d+)?"
)
_DECIMAL = re.compile(r"[+-]?\d*([,.])\d+")
_NO_VALUE = re.compile(r"[-\u2013\u2014]*|#?n/?a|nan|null|none", re.IGNORECASE)
# Control characters, Unicode's own line breaks, and the halves of a pair that JSON lets through.
_UNPRINTABLE = re.compile(r"[\0-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]+")
_PART = r"\d{1,3}(?:[.,]\d{1,20})?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW+-]?) ?(?P<degrees>{_PART})"
    rf"(?:(?: ?[°o˚D度:] ?| )(?P<minutes>{_PART})(?:(?: ?['′’M分:] ?| )(?P<seconds>{_PART}))?)?"
    r" ?(?:[°o˚度分秒\"”]|['′’]{1,2})? ?(?P<after>[NSEW]?)",
    re.IGNORECASE,
)
_HEMISPHERES = {"北緯": "N", "南緯": "S", "東経": "E", "西経": "W"}


def one_line(written: str) -> str:
    return _UNPRINTABLE.sub(" ", written).strip()


def plain(written: str) -> str | None:
    """None for the ways of writing that there is no value."""
    text = unicodedata.normalize("NFKC", written).replace("\N{MINUS SIGN}", "-")
    return None if _NO_VALUE.fullmatch(text) else text.lstrip("'")


def readings(text: str) -> dict[str, float]:
    """What it can mean, by the decimal mark that each reading takes it to have."""
    found, text = {}, text.removesuffix("°")
    if _NUMBER.fullmatch(with_point := text.replace(",", ".")):
        found["," if "," in text else "."] = float(with_point)
    if grouped := _GROUPED.fullmatch(text):
        whole = text.replace(grouped["mark"], "").replace(",", ".")
        found["," if grouped["mark"] == "." else "."] = float(whole)
    return found


def decimal_mark(text: str) -> str | None:
    """The one that this cell shows beyond doubt."""
    found = _DECIMAL.fullmatch(text)
    return found[1] if found and not _GROUPED.fullmatch(text) else None


def degrees(text: str, hemispheres: str) -> float | None:
    """With minutes and seconds or without, and with a sign or one of `hemispheres`: NS or EW."""
    for word, letter in _HEMISPHERES.items():
        text = text.replace(word, letter)
    if not (parts := _ANGLE.fullmatch(text)):
        return None
    side = (parts["before"] + parts["after"]).upper()
    written = [
        part.replace(",", ".") for part in parts.group("degrees", "minutes", "seconds") if part
    ]
    values = list(map(float, written))
    if side not in {"", "+", "-", *hemispheres} or "." in "".join(written[:-1]):
        return None
    if any(value >= 60 for value in values[1:]):
        return None
    value = sum(own / 60**k for k, own in enumerate(values))
    return -value if side in {"-", hemispheres[1]} else value
