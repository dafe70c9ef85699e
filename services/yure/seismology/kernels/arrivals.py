"""Travel-time look-ups, and how well trial hypocentres explain a set of arrivals."""

import math

import numpy as np

from yure.seismology.arrays import Floats
from yure.seismology.kernels import Records, inlined, kernel
from yure.seismology.p_wave import UEDA

# Tables are even in the square root of depth and distance: fine where the curves bend.
_STEP = 0.25
DEPTH_NODES_KM = (_STEP * np.arange(107)) ** 2
DISTANCE_NODES_KM = (_STEP * np.arange(181)) ** 2

_PLACE = [("east_km", "f8"), ("north_km", "f8")]
ARRIVAL = np.dtype(
    [
        *_PLACE,
        *((name, "f8") for name in ("time_s", "sigma_s", "log_gal", "log_sigma")),
        ("odds", "f8"),  # that it is this wave and not something else, were it to fit perfectly
        ("slower", "f8"),  # its travel time over that of P
        ("is_anchor", "?"),  # the search for origin time and strength starts from these
    ],
    align=True,
)
# When a station listened and picked nothing, and the peak that would have triggered it.
SILENCE = np.dtype([*_PLACE, ("from_s", "f8"), ("until_s", "f8"), ("log_gal", "f8")])

# Amplitudes stop growing this near the source.
_NEAR_FIELD_KM = 5.0
# Further on, a wave has lost the high frequencies that are absorbed so fast. Real P waves beyond
# 300 km are three or four times what the relation gives.
_ANELASTIC_PER_KM, _ABSORBED_KM = UEDA.b, 280.0
# Regions differ on it. This is judged by eye from the real earthquakes beyond 200 km.
_ANELASTIC_SIGMA = 0.0015
# How long after P is due a working station may stay silent.
_OVERDUE_S = 1.0
# The chance that a station picks a P wave far above its threshold, and in log amplitude, the width
# of the logistic curve that leads there.
_PICKED, _THRESHOLD_WIDTH = 0.95, 0.2
_ANCHORED_ROUNDS, _ROUNDS = 2, 4
# A natural logarithm is quicker than a common one.
_LOG10_E = math.log10(math.e)
# A product of odds goes into its logarithm before it can overflow.
_LARGEST_PRODUCT = 1e100


@inlined
def _row(depth_km: float) -> float:
    return math.sqrt(min(max(depth_km, 0.0), DEPTH_NODES_KM[-1])) / _STEP


@inlined
def _look_up(table_s: Floats, row: float, epicentral_km: float) -> float:
    column = math.sqrt(epicentral_km) / _STEP
    i, j = min(int(row), table_s.shape[0] - 2), min(int(column), table_s.shape[1] - 2)
    above = table_s[i, j] + (column - j) * (table_s[i, j + 1] - table_s[i, j])
    below = table_s[i + 1, j] + (column - j) * (table_s[i + 1, j + 1] - table_s[i + 1, j])
    return float(above + (row - i) * (below - above))


@kernel
def look_up_all(table_s: Floats, depth_km: Floats, epicentral_km: Floats) -> Floats:
    times_s = np.empty(len(depth_km))
    for k in range(len(depth_km)):
        times_s[k] = _look_up(table_s, _row(depth_km[k]), epicentral_km[k])
    return times_s


@inlined
def _loss(range_km2: float) -> float:
    """In log amplitude (Ueda et al. 2009, equation 4). A strength is log gal plus this."""
    range_km2 += _NEAR_FIELD_KM**2
    absorbed = _ANELASTIC_PER_KM * min(math.sqrt(range_km2), _ABSORBED_KM)
    return 0.5 * _LOG10_E * math.log(range_km2) + absorbed


@kernel
def predict(table_s: Floats, cloud: Floats, stations_km: Floats) -> Floats:
    """By station: the mean and standard deviation of P's time, and then of its log amplitude.

    The cloud's rows are east_km, north_km, depth_km, origin_s and strength.
    """
    result, own = np.empty((4, len(stations_km))), np.empty((3, len(cloud)))
    for k in range(len(stations_km)):
        for n in range(len(cloud)):
            east_km, north_km = stations_km[k, 0] - cloud[n, 0], stations_km[k, 1] - cloud[n, 1]
            away_km2, depth_km = east_km**2 + north_km**2, cloud[n, 2]
            own[2, n] = math.sqrt(away_km2)
            own[0, n] = cloud[n, 3] + _look_up(table_s, _row(depth_km), own[2, n])
            own[1, n] = cloud[n, 4] - _loss(away_km2 + depth_km**2)
        result[0, k], result[1, k] = own[0].mean(), own[0].std()
        absorbed_sigma = _ANELASTIC_SIGMA * min(own[2].mean(), _ABSORBED_KM)
        result[2, k], result[3, k] = own[1].mean(), math.hypot(own[1].std(), absorbed_sigma)
    return result


@kernel
def log_likelihood(table_s: Floats, trials: Floats, arrivals: Records, silences: Records) -> Floats:
    """Each trial's log-likelihood ratio from arrivals and from silences, origin time and strength.

    A trial is (east_km, north_km, depth_km).
    """
    # Trials are innermost, so that the compiler takes several in one instruction.
    east_km, north_km, depth_km = trials[:, 0].copy(), trials[:, 1].copy(), trials[:, 2].copy()
    shape = len(arrivals), len(trials)
    origins_s, strengths = np.empty(shape), np.empty(shape)
    rows = np.array([_row(own) for own in depth_km])
    for k, arrival in enumerate(arrivals):
        for n in range(len(trials)):
            away_km2 = (arrival.east_km - east_km[n]) ** 2 + (arrival.north_km - north_km[n]) ** 2
            travel_s = arrival.slower * _look_up(table_s, rows[n], math.sqrt(away_km2))
            origins_s[k, n] = arrival.time_s - travel_s
            strengths[k, n] = arrival.log_gal + _loss(away_km2 + depth_km[n] ** 2)
    origin_s, strength = _centre(arrivals, origins_s, strengths)

    quiet = np.ones(len(trials))
    for silence in silences:
        for n in range(len(trials)):
            away_km2 = (silence.east_km - east_km[n]) ** 2 + (silence.north_km - north_km[n]) ** 2
            due_s = origin_s[n] + _look_up(table_s, rows[n], math.sqrt(away_km2))
            if silence.from_s <= due_s < silence.until_s:
                short = silence.log_gal - strength[n] + _loss(away_km2 + depth_km[n] ** 2)
                picked = _PICKED / (1 + math.exp(min(short / _THRESHOLD_WIDTH, 50.0)))
                quiet[n] *= 1 - picked * min((silence.until_s - due_s) / _OVERDUE_S, 1.0)
    fit = _fit(arrivals, origins_s, strengths, origin_s, strength)
    return np.stack((fit, np.log(quiet), origin_s, strength))


@kernel
def _fit(
    arrivals: Records, origins_s: Floats, strengths: Floats, origin_s: Floats, strength: Floats
) -> Floats:
    fit, product = np.zeros(len(origin_s)), np.ones(len(origin_s))
    most = 1.0
    for k, arrival in enumerate(arrivals):
        odds, per_s, per_log = arrival.odds, 1 / arrival.sigma_s, 1 / arrival.log_sigma
        if (most := most * (1 + odds)) > _LARGEST_PRODUCT:
            fit += np.log(product)
            product[:], most = 1, 1 + odds
        for n in range(len(fit)):
            in_time = _spread((origins_s[k, n] - origin_s[n]) * per_s)
            both = in_time * _spread((strengths[k, n] - strength[n]) * per_log)
            product[n] *= 1 + odds / (both * both * both)
    return fit + np.log(product)


@inlined
def _spread(z: float) -> float:
    """Student's t with five degrees of freedom falls as the cube of this."""
    return 1 + 0.2 * z * z


@kernel
def _centre(arrivals: Records, origins_s: Floats, strengths: Floats) -> tuple[Floats, Floats]:
    """By trial: the likeliest origin time and strength, by expectation-maximisation."""
    count = origins_s.shape[1]
    origin_s, strength = np.zeros(count), np.zeros(count)
    for step in range(_ROUNDS + 1):
        in_time, by_time, in_size, by_size = (
            np.zeros(count),
            np.zeros(count),
            np.zeros(count),
            np.zeros(count),
        )
        is_free, has_centre = step > _ANCHORED_ROUNDS, 1.0 * (step > 0)
        for k, arrival in enumerate(arrivals):
            if not (is_free or arrival.is_anchor):
                continue
            time_spread, size_spread = 5 * arrival.sigma_s**2, 5 * arrival.log_sigma**2
            most_odds = arrival.odds
            for n in range(count):
                late_s, excess = origins_s[k, n] - origin_s[n], strengths[k, n] - strength[n]
                time_weight = 1 / (time_spread + has_centre * late_s * late_s)
                size_weight = 1 / (size_spread + has_centre * excess * excess)
                if is_free:
                    fit = time_spread * time_weight * size_spread * size_weight
                    odds = most_odds * fit * fit * fit
                    share = odds / (1 + odds)
                    time_weight, size_weight = share * time_weight, share * size_weight
                by_time[n] += time_weight
                by_size[n] += size_weight
                in_time[n] += time_weight * origins_s[k, n]
                in_size[n] += size_weight * strengths[k, n]
        origin_s, strength = in_time / by_time, in_size / by_size
    return origin_s, strength
