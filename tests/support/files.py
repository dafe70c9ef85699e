"""Record files, written here or by ObsPy."""

import io

import numpy as np
import obspy
from obspy.core.inventory import (
    Channel,
    InstrumentSensitivity,
    Inventory,
    Network,
    Response,
    Station,
)

from support.streams import START_S

START = obspy.UTCDateTime(START_S)


def nied_text(counts, station="ABC001", direction="U-D", source="35.0"):
    header = {
        "Origin Time": "2023/11/15 07:13:00",
        "Lat.": source,
        "Long.": "135.0",
        "Depth. (km)": "10",
        "Mag.": "5.0",
        "Station Code": station,
        "Station Lat.": "36.5",
        "Station Long.": "138.25",
        "Station Height(m)": "5",
        "Record Time": "2023/11/15 07:13:35",
        "Sampling Freq(Hz)": "100Hz",
        "Duration Time(s)": "60",
        "Dir.": direction,
        "Scale Factor": "2000(gal)/8000000",
        "Max. Acc. (gal)": "1",
        "Last Correction": "2023/11/15 07:13:00",
        "Memo.": "",
    }
    rows = (" ".join(f"{c:8}" for c in counts[k : k + 8]) for k in range(0, len(counts), 8))
    return "\n".join(
        [*(f"{label:18}{value}" for label, value in header.items()), *rows, ""]
    ).encode()


def jma_text(rows, site="架空市", position=(36.5, 138.25), padding=""):
    lines = [
        f"SITE CODE= {site}",
        f" LAT.= {position[0]}",
        f" LON.= {position[1]}",
        " SAMPLING RATE= 100Hz",
        " UNIT  = gal(cm/s/s)",
        "INITIAL TIME = 2023 11 15 07 13 20",
        " NS,EW,UD",
        *(",".join(map(str, row)) for row in rows),
    ]
    return "".join(f"{line}{padding}\r\n" for line in lines).encode("cp932")


def miniseed(counts, code="HNZ", station="AAA", location="", rate_hz=100.0, start=START):
    header = {"network": "XX", "station": station, "location": location, "channel": code}
    trace = obspy.Trace(
        np.asarray(counts, np.int32), {**header, "sampling_rate": rate_hz, "starttime": start}
    )
    out = io.BytesIO()
    trace.write(out, format="MSEED", reclen=512)
    return out.getvalue()


def channel(code="HNZ", gain=1e5, unit="M/S**2", location="", at=(36.5, 138.25), **more):
    sensitivity = InstrumentSensitivity(gain, 1.0, unit, "COUNTS") if gain else None
    options = {"depth": 0, "sample_rate": 100, **more}
    return Channel(
        code, location, *at, 0, response=Response(instrument_sensitivity=sensitivity), **options
    )


def stationxml(**channels_by_station):
    stations = [
        Station(code, channels[0].latitude, channels[0].longitude, 0, channels)
        for code, channels in channels_by_station.items()
    ]
    out = io.BytesIO()
    Inventory([Network("XX", stations)], "tests").write(out, format="STATIONXML")
    return out.getvalue()
