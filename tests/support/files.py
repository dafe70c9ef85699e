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


def dyna_text(gal, **changes):
    header = {
        "EVENT_LATITUDE_DEGREE": "never read",
        "NETWORK": "XX",
        "STATION_CODE": "AAA",
        "STATION_LATITUDE_DEGREE": 36.5,
        "STATION_LONGITUDE_DEGREE": 138.25,
        "DATE_TIME_FIRST_SAMPLE_YYYYMMDD_HHMMSS": "20231114_221320.500",
        "SAMPLING_INTERVAL_S": 0.005,
        "NDATA": len(gal),
        "STREAM": "HNE",
        "UNITS": "cm/s^2",
        "DATA_TYPE": "ACCELERATION",
    }
    return "\n".join(
        [*(f"{k}: {v}" for k, v in (header | changes).items()), *map(str, gal)]
    ).encode()


def geonet_text(mm_s2, component="S30W", prepended=0):
    """A V2A, whose velocity and displacement follow its acceleration."""

    def rows(values, form):
        return [
            "".join(format(v, form) for v in values[k : k + 10]) for k in range(0, len(values), 10)
        ]

    text = [
        "Corrected accelerogram 20231114_221300_AAA_20 GNS Science",
        "Site AAA  41 30 00S  174 45 00E",
    ]
    text += [*[""] * 10, f"Component {component}", "Acceleration:  Peak 1.0 mm/s/s", "", ""]
    count, source = len(mm_s2), [0] * 8
    whole = [*source, 2023, 11, *source, 14, 22, 41, 30, 0, 174, 45, 0, 0, 0, 0, 0]
    whole += [count, prepended, 0, count, count, count, 0, 0, 13, 20_500]
    real = [0.0] * 24 + [0.005, 0.02] + [0.0] * 34
    blocks = rows(mm_s2, "8.1f") + 2 * rows([9.0] * count, "8.1f")
    return "\n".join([*text, *rows(whole, "8d"), *rows(real, "8.3f"), *blocks, ""]).encode()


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
