"""Simulated records as miniSEED with StationXML, and the truth as a catalogue."""

import re
from collections.abc import Iterable, Sequence
from datetime import timedelta
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pymseed

from yure.errors import YureError
from yure.formats.channels import NOMINAL_ORIENTATION
from yure.formats.markup import add, document, fill
from yure.formats.tables import write_table
from yure.model.clock import to_iso
from yure.network.sites import Site
from yure.seismology.arrays import RATE_HZ, Floats
from yure.seismology.source import NUMBERS
from yure.tools.simulation.faults import Plan
from yure.tools.simulation.motion import BEFORE_S

# FDSN keeps this network code for made-up data.
NETWORK = "SY"
_CODES = ("HNN", "HNE", "HNZ")
_COUNTS_PER_GAL = 4000


def require_codes(stations: Sequence[Site]) -> None:
    for station in stations:
        if not re.fullmatch(r"[A-Za-z0-9-]{1,8}", station.id):
            raise YureError(
                f"station id {station.id!r} cannot go in miniSEED: use up to 8 letters and digits"
            )


def write(plan: Plan, stations: Sequence[Site], records: Iterable[Floats], out: Path) -> None:
    start_s = plan.origin_time.timestamp() - BEFORE_S
    # Version 2 is read more widely, but holds only five letters.
    version = 2 if all(len(station.id) <= 5 for station in stations) else 3
    with (out / "records.mseed").open("wb") as file:
        for station, gal in zip(stations, records, strict=True):
            traces = pymseed.MS3TraceList()
            for code, counts in zip(_CODES, np.round(gal.T * _COUNTS_PER_GAL), strict=True):
                name = pymseed.nslc2sourceid(NETWORK, station.id, "", code)
                traces.add_data(
                    name, counts.astype(np.int32), "i", RATE_HZ, starttime_seconds=start_s
                )
            file.writelines(traces.generate(format_version=version, max_record_length=4096))
    (out / "stations.xml").write_bytes(_stationxml(plan, stations))
    truth = (
        (
            quake.name,
            to_iso(plan.origin_time + timedelta(seconds=quake.after_s)),
            *quake.hypocentre.numbers.values(),
        )
        for quake in plan.earthquakes
    )
    write_table(out / "catalogue.csv", ("event", "origin_time", *NUMBERS), truth)


def _stationxml(plan: Plan, stations: Sequence[Site]) -> bytes:
    root = ElementTree.Element(
        "FDSNStationXML", xmlns="http://www.fdsn.org/xml/station/1", schemaVersion="1.2"
    )
    fill(root, Source="Simulated by Yure", Created=to_iso(plan.origin_time))
    network = add(root, "Network", code=NETWORK)
    for site in stations:
        place = {"Latitude": site.latitude, "Longitude": site.longitude, "Elevation": 0}
        station = add(network, "Station", code=site.id)
        fill(station, **place, Site={"Name": f"Simulated {site.id}"})
        for code in _CODES:
            azimuth, dip = NOMINAL_ORIENTATION[code[-1]]
            channel = add(station, "Channel", code=code, locationCode="")
            fill(channel, **place, Depth=0, Azimuth=azimuth, Dip=dip, SampleRate=RATE_HZ)
            _flat_response(add(channel, "Response"))
    return document(root)


def _flat_response(response: ElementTree.Element) -> None:
    gain = {"Value": 100 * _COUNTS_PER_GAL, "Frequency": 1}
    units = {"InputUnits": {"Name": "m/s**2"}, "OutputUnits": {"Name": "count"}}
    flat = {
        "PzTransferFunctionType": "LAPLACE (HERTZ)",
        "NormalizationFactor": 1,
        "NormalizationFrequency": 1,
    }
    fill(response, InstrumentSensitivity=gain | units)
    add(response, "Stage", {"PolesZeros": units | flat, "StageGain": gain}, number="1")
