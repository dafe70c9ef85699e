"""Metadata, records, grids and ShakeMap's files, as other programs write them."""

import io
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import obspy
import pytest
import rasterio

from support import sensors
from support.files import START, channel, nied_text, stationxml
from yure.cli import options
from yure.errors import YureError
from yure.formats import foreign, nied, usgs
from yure.formats import stationxml as reading
from yure.formats.response import Response, interpreted, unit
from yure.network.ground_motion import read_vs30
from yure.network.sites import Site
from yure.pipeline.ingest.recording import RecordReader

POLE = complex(sensors.poles(1)[0])
GEOPHONE = Response(4e8, "M/S", 20, "M/S", 4e8, (0j, 0j), (POLE, POLE.conjugate()), 4e8)


@pytest.mark.parametrize(
    "poles",
    [
        (POLE, POLE),
        (POLE, POLE.conjugate() + 0.001j),
        (POLE, -POLE),
        (POLE,),
        (POLE, POLE.conjugate(), -9000 + 0.01j),
    ],
    ids=["one sign", "rounded", "mirrored", "listed once", "nearly real"],
)
def test_a_pole_without_its_exact_conjugate_is_mended(poles):
    constant = 4e8 * (9000 if len(poles) == 3 else 1)
    right, _ = interpreted(GEOPHONE, "EHZ")
    found, _ = interpreted(replace(GEOPHONE, poles=poles, stage_constant=constant), "EHZ")
    assert found.units_per_count == pytest.approx(right.units_per_count, rel=1e-3)
    assert np.array(found.sections) == pytest.approx(np.array(right.sections), rel=1e-3)


def test_zugspitze_keeps_its_channels():
    content = next(Path(obspy.__file__).parent.glob("io/xseed/*/*/*.BW_ZUGS")).read_bytes()
    channels, unusable = reading.read(foreign.as_stationxml(content, "full or dataless SEED"))
    assert (len(channels), unusable) == (3, {})


def test_units_as_networks_write_them():
    for text in ("M/(S**2)", "(m/s)/s", "M/(S*S)", "m s-2", "m*s**-2", "m·s⁻²", "meters/second^2"):
        assert unit(text) == unit("M/S**2") == (100, 2)
    assert unit("m.s-1") == unit("M/SEC") == (100, 1)
    assert unit("\N{GREEK SMALL LETTER MU}m/s") == unit("\N{MICRO SIGN}m/s") == (1e-4, 1)
    for text in ("ms", "m/s**3", "m/m", "rad/s"):
        with pytest.raises(ValueError, match="neither"):
            unit(text)


@pytest.mark.parametrize("gain", [1 / 4e5, 0.255, 1e-300, 4e11, 1e30])
@pytest.mark.parametrize("form", ["StationXML", "FDSN station text"])
def test_a_sensitivity_that_no_instrument_has_is_not_used(gain, form):
    content = stationxml(AAA=[channel(gain=gain, azimuth=0, dip=-90, start_date=START)])
    if form != "StationXML":
        inventory = obspy.read_inventory(io.BytesIO(content))
        inventory.write(out := io.StringIO(), "STATIONTXT", level="channel")
        content = foreign.as_stationxml(out.getvalue().encode(), form)
    channels, unusable = reading.read(content)
    assert (channels, ["no instrument's" in own for own in unusable.values()]) == ([], [True])


def test_nor_is_one_in_the_header_of_a_record():
    content = nied_text([1, 2]).replace(b"2000(gal)/8000000", b"8000000(gal)/2000")
    with pytest.raises(YureError, match="no instrument's"):
        nied.read(content)


def test_the_stages_stand_in_for_it():
    found, doubts = interpreted(Response(1 / 4e5, "M/S**2", 1, "", 4e5, (), (), 4e5), "HNZ")
    assert (found.units_per_count, "stages" in doubts[0]) == (pytest.approx(100 / 4e5), True)


@pytest.mark.parametrize(("text", "gal"), [("m/s2", 100), ("g", 980.665), ("nm/s2", 1e-7)])
def test_samples_may_be_ground_motion_already(text, gal):
    assert interpreted(Response(1, text), "HNZ")[0].units_per_count == pytest.approx(gal)


def sac_sensors(folder, names, has_angles=True):
    for k, name in enumerate(names):
        header = {"idep": 8, "stla": 36.5, "stlo": 138.25, "stdp": 100 * (k > 2)}
        if has_angles:
            header |= [{"cmpaz": 0, "cmpinc": 90}, {"cmpaz": 270, "cmpinc": 90}, {"cmpinc": 0}][
                k % 3
            ]
        stats = {"station": "AAA", "channel": name, "sampling_rate": 100, "sac": header}
        obspy.Trace(np.array([1e7, 2e7], "f4"), stats).write(str(folder / f"{k}.sac"), "SAC")
    (reader := RecordReader(pytest.fail)).add(folder)
    (station,) = reader.recording().stations
    return [[station.epochs[name][0] for name in sensor] for sensor in station.sensors]


@pytest.mark.parametrize(
    ("names", "has_angles"),
    [
        *(
            (own, True)
            for own in ("NA,EA,UA", "L,T,V", "LNG,TRN,VRT", "N,E,UP", ",,", "HNN,HNE,HNZ")
        ),
        *((own, False) for own in ("NS,EW,UD", "360,270,UP", "NS2,EW2,UD2,NS1,EW1,UD1", "H1,H2,V")),
    ],
)
def test_the_components_of_a_sac_sensor_are_one_sensor_whatever_their_names(
    tmp_path, names, has_angles
):
    found = sac_sensors(tmp_path, names.split(","), has_angles)
    assert [len(own) for own in found] == [3] * (1 + names.count(",") // 3)
    for sensor in found:
        directions = np.array([own.direction for own in sensor])
        assert directions @ directions.T == pytest.approx(np.eye(3), abs=1e-6)
        assert len({own.in_borehole for own in sensor}) == 1


@pytest.mark.parametrize(
    "names",
    [
        *(f"HN1 HN2 {own}" for own in ("HNZ", "HN3", "hnz", "01.HNZ", "HNZ.01", "HNV")),
        *(f"090 360 {own}" for own in ("UP", "UD", "U-D", "UD2", "V", "DWN", "Vertical", "Z")),
        "HN2 HN3 HNZ",
        "093 003 UP",
        "H1 DERIVED V",
    ],
)
def test_the_vertical_of_a_station_list_is_left_out(tmp_path, names):
    channels = [
        {"name": name, "amplitudes": [{"name": "pgv", "value": value, "units": "cm/s"}]}
        for name, value in zip(names.split(), (1, 2, 9), strict=True)
    ]
    feature = {"geometry": {"coordinates": [139, 35]}, "properties": {"channels": channels}}
    (tmp_path / "a.json").write_text(json.dumps({"features": [feature]}))
    assert usgs.read_stations(tmp_path / "a.json")[0].number("pgv_cm_s") == 2


@pytest.mark.parametrize("about", [{"reference": "A paper"}, {"mag": 0, "lat": 0, "lon": 0}, None])
def test_a_rupture_needs_no_hypocentre(tmp_path, about):
    ring = [[139, 35, 1], [139.5, 35, 1], [139.5, 35.1, 15], [139, 35.1, 15], [139, 35, 1]]
    features = [{"geometry": {"type": "MultiPolygon", "coordinates": [[ring]]}}]
    (tmp_path / "a.json").write_text(json.dumps({"metadata": about, "features": features}))
    event, surface = usgs.read_rupture(tmp_path / "a.json")
    assert (event.source, surface.corners.shape) == (None, (1, 4, 3))
    with pytest.raises(YureError, match="give --source"):
        options.earthquake(None, tmp_path / "a.json")


def vs30_of(path, value, dtype, count=1, scale=1, offset=0, sidecar="", palette=None, **options):
    """At two places: the second has the value that stands for none."""
    cells = np.full((count, 4, 4), value, dtype)
    cells[:, :, 3] = options.get("nodata", 99)
    where = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.1, 0, 139, 0, -0.1, 35.4)}
    with rasterio.open(path, "w", "GTiff", 4, 4, count, dtype=dtype, **where, **options) as file:
        file.write(cells)
        file.scales, file.offsets = [scale, 7, 7][:count], [offset] * count
        if palette:
            file.write_colormap(1, palette)
    if sidecar:
        band = f'<PAMDataset><PAMRasterBand band="1">{sidecar}</PAMRasterBand></PAMDataset>'
        Path(f"{path}.aux.xml").write_text(band)
    ground = read_vs30(path, [Site("a", 35.2, 139.05)])
    return ground.at(np.full(2, 35.2), np.array([139.05, 139.35]))


@pytest.mark.parametrize(
    "grid",
    [
        {"value": 2000, "dtype": "int16", "scale": 0.1, "nodata": 3000},
        {"value": 2000, "dtype": "int16", "scale": 0.1, "nodata": 3000, "count": 2},
        {"value": 10, "dtype": "uint8", "scale": 10, "offset": 100, "nodata": 255},
        {"value": 100, "dtype": "float32", "offset": 100, "nodata": -9999},
        {"value": 200, "dtype": "float64", "nodata": -1.7976931348623157e308},
        {
            "value": 400,
            "dtype": "int16",
            "sidecar": "<Scale>0.5</Scale><NoDataValue>99</NoDataValue>",
        },
    ],
)
def test_a_grid_has_its_scale_offset_and_no_data(tmp_path, grid):
    assert vs30_of(tmp_path / "a.tif", **grid) == pytest.approx([200, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    "grid",
    [
        {"dtype": "uint8", "count": 3},
        {"dtype": "uint16", "count": 3, "photometric": "RGB"},
        {"dtype": "uint8", "palette": {200: (1, 2, 3)}},
        {"dtype": "uint8"},
    ],
)
def test_a_picture_of_vs30_is_refused(tmp_path, grid):
    with pytest.raises(YureError, match="it is a picture"):
        vs30_of(tmp_path / "a.tif", 200, **grid)
