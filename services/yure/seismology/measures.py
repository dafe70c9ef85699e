"""The peak measures of shaking, by the names that they have in files.

PGA, PGV and Sa are of the larger horizontal component, as in the USGS's ShakeMap. Sa is the
pseudo-acceleration at 5% damping. SI and the railway's acceleration are of the horizontal vector.
"""

from typing import TypeAlias

Measures: TypeAlias = tuple[str, ...]

PGA, PGV, SI, PGA_JR = "pga_gal", "pgv_cm_s", "si_cm_s", "pga_jr_gal"
# Sa at a structure's own period and damping.
RESPONSE = "sa_gal"
# These two are not peaks, and their logarithms are never taken.
INTENSITY, MMI = "intensity", "mmi"
# MMI is mapped as the PGV that goes with it.
MMI_AS_PGV = "mmi_as_pgv_cm_s"
GAL_PER_G = 980.665


def sa(period_s: float) -> str:
    return f"sa{float(period_s)}_gal"


def period_of(measure: str) -> float | None:
    """In seconds, if it is a spectral acceleration."""
    return float(measure[2:-4]) if measure.startswith("sa") else None


def field_of(measure: str) -> str:
    """Its name in a message, where a name cannot have a full stop."""
    return measure.replace(".", "_")


METERED_PERIODS_S = 0.3, 1.0, 3.0
SPECTRAL: Measures = tuple(map(sa, METERED_PERIODS_S))
# What the meter gives, in the order of its columns.
METERED: Measures = (PGA, PGV, PGA_JR, SI, *SPECTRAL)
# What a calibration has a regional scaling and a term at each site for: intensity, and what the
# logarithm of each other measure has beyond its share of that.
LEARNT: Measures = (INTENSITY, *METERED)
# It has a regional scaling for these too: a station's magnitude, and intensity by JMA's method.
MAGNITUDE, BY_JMA = "magnitude", "jma"
# What a published shakemap has.
MAPPED: Measures = (INTENSITY, MMI, PGV, PGA, SI, *SPECTRAL)
# The periods that a table may have a column for.
TABLED: Measures = tuple(
    map(sa, (0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.75, 1, 1.5, 2, 3, 4, 5, 6, 7.5, 10))
)
# A replay's stations.csv has given PGA and PGV as vectors from the first, so it calls ours these.
LARGER_COLUMNS = {PGA: "pga_larger_gal", PGV: "pgv_larger_cm_s"}
