"""Which places, and which of their earthquakes, an operator's inspection covers."""

import re
from collections.abc import Sequence
from datetime import datetime

from yure.errors import YureError
from yure.model.clock import to_ms
from yure.model.messages import Assessment, PlaceAssessment
from yure.model.places import names_of
from yure.model.tuning import NO_DATA
from yure.text import some

EVERY_PLACE = "*"
_STRETCH = re.compile(r"(.+):(-?\d+(?:\.\d+)?)-(-?\d+(?:\.\d+)?)")


def covered(assessment: Assessment | None, names: Sequence[str], began: datetime) -> dict[str, int]:
    """By place, when the last earthquake began that stopped it."""
    due = [
        place
        for place in (assessment.places if assessment else ())
        if assessment and place.action in (assessment.actions[-1], NO_DATA)
    ]
    covers = {}
    for name in names:
        if not (named := [place for place in due if _is_named(place, name)]):
            hint = f"one is due at {some([own.id for own in due])}" if due else "none is due at all"
            raise YureError(f"no inspection is due at {name!r}; {hint}")
        for place in named:
            if (last := place.inspect_after or place.event_time) > began:
                raise YureError(
                    f"the earthquake of {last:%Y-%m-%d %H:%M:%S} UTC stopped {place.id}"
                    " after this inspection began"
                )
            covers[place.id] = to_ms(last)
    return covers


def _is_named(place: PlaceAssessment, name: str) -> bool:
    """A stretch such as Valley:15-40 names the sections that lie wholly within it."""
    if name == EVERY_PLACE or name in names_of(place.id, section := place.section):
        return True
    if not (section and (stretch := _STRETCH.fullmatch(name)) and section.line == stretch[1]):
        return False
    low_km, high_km = sorted(map(float, stretch.groups()[1:]))
    return all(
        km is not None and low_km <= km <= high_km for km in (section.from_km, section.to_km)
    )
