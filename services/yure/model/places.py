"""Places, which are the targets and then the regions, and the sites that stand for each."""

from collections.abc import Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from yure.model.messages import LineSection
from yure.model.setup import Setup
from yure.seismology.arrays import Floats, Ints, Ints32

_Number = TypeVar("_Number", bound=np.generic)


class Members(NamedTuple):
    """The sites of some places, one place after another."""

    site: Ints32
    starts: Ints
    sizes: Ints

    def largest(self, by_member: NDArray[_Number], way: Any = np.maximum) -> NDArray[_Number]:
        if len(self.site) == len(self.starts):
            return by_member
        largest: NDArray[_Number] = way.reduceat(by_member, self.starts)
        return largest

    def row_of_largest(self, by_member: NDArray[np.floating]) -> Ints:
        """For each place, which of these rows has it."""
        if len(self.site) == len(self.starts):
            return self.starts
        is_less = by_member < self.largest(by_member).repeat(self.sizes)
        return np.minimum.reduceat(np.arange(len(is_less)) + is_less * len(is_less), self.starts)


class SiteThresholds(NamedTuple):
    """Those of one measure, with a row for each site of each place that has one."""

    measure: str
    place: Ints32
    site: Ints32
    value: Floats
    probability: Floats


class PlaceIndex:
    def __init__(self, setup: Setup) -> None:
        self._setup, targets = setup, setup.targets
        self.ids = [*(setup.sites.id[site] for site in targets), *(r.id for r in setup.regions)]
        self.count = len(self.ids)
        self.is_region = np.arange(self.count) >= len(targets)
        self.sections: list[LineSection | None] = [None] * self.count
        sites = [*targets[:, None], *(region.sites for region in setup.regions)]
        for own in setup.stretches:
            self.sections[own.target] = own.section
            sites[own.target] = np.append(sites[own.target], own.sites)
        sizes = np.fromiter(map(len, sites), np.int64, self.count)
        self.all = Members(np.concatenate([targets[:0], *sites]), sizes.cumsum() - sizes, sizes)
        names = zip(self.is_region.tolist(), self.ids, strict=True)
        # By whether it is a region, and its id.
        self.numbers = {name: place for place, name in enumerate(names)}
        self._first = self.all.site[self.all.starts]
        self._several = np.flatnonzero(sizes > 1)
        self._of_several = self.members(self._several)

    def largest(self, by_site: NDArray[_Number]) -> NDArray[_Number]:
        largest, several = by_site.take(self._first, axis=0), self._of_several
        largest[self._several] = several.largest(by_site[several.site])
        return largest

    def members(self, places: Ints | Ints32) -> Members:
        sizes = self.all.sizes[places]
        starts = sizes.cumsum() - sizes
        rows = np.arange(sizes.sum()) + (self.all.starts[places] - starts).repeat(sizes)
        return Members(self.all.site[rows], starts, sizes)

    def thresholds(self) -> Iterator[SiteThresholds]:
        own = self._setup.own_thresholds
        for measure in dict.fromkeys(own.measure):
            rows = np.equal(own.measure, measure)
            site, _, sizes = self.members(own.place[rows])
            columns = (column[rows].repeat(sizes) for column in (own.value, own.probability))
            yield SiteThresholds(measure, own.place[rows].repeat(sizes), site, *columns)

    def targets_named(self) -> dict[str, list[int]]:
        """A name is a target's id, or that of a line or a section, for all of its targets."""
        named: dict[str, list[int]] = {}
        for place in range(len(self._setup.targets)):
            for name in names_of(self.ids[place], self.sections[place]):
                named.setdefault(name, []).append(place)
        return named


def names_of(target: str, section: LineSection | None) -> set[str]:
    """By which a subscriber may ask for that target."""
    return {target, section.name, section.line or target} if section else {target}
