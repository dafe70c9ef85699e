"""The tables of what `yure score` finds."""

from validation.tables import cell, share

SHARES = {
    "in_time": "In time",
    "in_time_with_blind_zone": "With blind zone",
    "warned_rightly": "Warned rightly",
    "within_one": "Within one class",
    "precision": "Precision at 5−",
    "recall": "Recall",
    "interval": "Interval",
}


def seconds(warning_s):
    return cell(warning_s, ".1f") or "none"


def by_event(events, pooled):
    yield "Earthquake", "Stations", "Flawless", "Warning, s", "Epicentre off, km", "Magnitude off"
    for own in events:
        whole = own["replays"][0]
        yield (
            f"{own['event']}, M{own['magnitude']:.1f}",
            whole["stations"],
            share(own["flawless"]),
            seconds(whole["warning_s"]),
            cell(whole["epicenter_error_km"], ".0f"),
            own["median_magnitude_error"],
        )
    yield "**Pooled**", "", share(pooled["flawless"]), "", "", pooled["median_magnitude_error"]


def at_sites(named):
    yield "Earthquake", *SHARES.values()
    for name, own in named:
        if own["within_one"]["of"] or own["recall"]["of"]:
            yield name, *(share(own[measure]) for measure in SHARES)


def before_s(events, pooled):
    yield "Earthquake", "Targets", "Bias", "RMS", "In hindsight", "Interval", "Brier", "PGV ratio"
    counted = [(own["event"], own["before_s"]) for own in events if own["before_s"]["rms"]]
    mean = pooled["before_s"] | {"of": sum(own["of"] for _, own in counted)}
    for name, own in (*counted, ("**Mean**", mean)):
        errors = own["bias"], own["rms"], own["hindsight_rms"]
        yield name, own["of"], *errors, cell(own["interval"], ".0%"), own["brier"], own["pgv_ratio"]


def peak_motions(named):
    yield "Earthquake", "Targets", "PGV ratio", "Its scatter", "PGA ratio", "Its scatter"
    for name, own in named:
        pgv, pga = (own[measure]["predicted"] for measure in ("pgv_cm_s", "pga_gal"))
        if pgv["of"] >= 5:
            yield name, pgv["of"], pgv["median"], pgv["scatter"], pga["median"], pga["scatter"]


def of(skill):
    events, pooled = sorted(skill["events"], key=lambda own: -own["magnitude"]), skill["pooled"]
    named = [*((own["event"], own) for own in events), ("**Pooled**", pooled)]
    return {
        "earthquakes": list(by_event(events, pooled)),
        "sites": list(at_sites(named)),
        "before-s": list(before_s(events, pooled)),
        "peaks-at-the-deadline": list(peak_motions(named)),
    }
