"""How much fits in one message."""

from yure.errors import YureError
from yure.model.setup import Setup

# From the schemas: three components; a station's shaking, and a site's long-period row, each with a
# spectrum; and a target or region in an alert with no spectrum, less its names.
_SAMPLE_BYTES, _SHAKING_BYTES, _SPECTRUM_ROW_BYTES, _PLACE_BYTES = 12, 205, 140, 171
_RESPONSE_BYTES = 58
# The rest of a frame is for its rows, and for what the data quality check lets go late.
_SAMPLES_SHARE = 0.75
# A station sends ten samples a frame, and must be able to catch up.
_SAMPLES_A_STATION = 14


def most_samples(setup: Setup) -> int:
    """For all of one worker's frames at a tick."""
    return int(_SAMPLES_SHARE * setup.max_message_bytes / _SAMPLE_BYTES)


def most_spectra(setup: Setup) -> int:
    return int(0.9 * setup.max_message_bytes / _SPECTRUM_ROW_BYTES)


def require_room(setup: Setup, own_stations: int) -> None:
    """So that it is not the first great earthquake that finds the limit."""
    names = [*(setup.sites.id[k] for k in setup.targets), *(r.id + r.name for r in setup.regions)]
    names += [f"{own.section.name}{own.section.line}{'':22}" for own in setup.stretches]
    names += [" " * _RESPONSE_BYTES] * len(setup.own_structures.site)
    needs = {
        "an alert that lists every target": len("".join(names).encode())
        + _PLACE_BYTES * (len(setup.targets) + len(setup.regions)),
        "this ingest's stations; raise ingest.workers": (
            own_stations * _SAMPLES_A_STATION * _SAMPLE_BYTES / _SAMPLES_SHARE
        ),
        "a shard's shaking; lower network.shard_size": (
            min(setup.shard_size, setup.station_count) * _SHAKING_BYTES
        ),
    }
    for what, size in needs.items():
        if size > setup.max_message_bytes:
            raise YureError(
                f"kafka.max_message_bytes is {setup.max_message_bytes:,},"
                f" but {size:,.0f} are needed for {what}"
            )
