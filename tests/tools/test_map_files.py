"""`yure shakemap` and `yure scenarios`, with their files read back by GDAL."""

import json

import numpy as np
import pytest
import rasterio
import shapely

from support.cluster import own_settings
from support.command import read_csv, yure_command
from support.lost import MODELS
from support.quakes import grid
from support.streams import position
from yure.errors import YureError
from yure.formats import scenarios
from yure.formats.tables import write_table
from yure.launcher import roster
from yure.seismology import geo
from yure.seismology.field.prior import Prior
from yure.seismology.source import PointSource

PLAN = """
[[earthquakes]]
name = "fault"
latitude = 36
longitude = 138
mw = 6.5
[variations]
starts = [[0.1, 0.5], [0.9, 0.5]]
asperities = [[], [{ along = [0.5, 1.0] }]]
"""
SOURCE = PointSource(36, 138, 10, 6.5)


@pytest.mark.parametrize("centre", [(34.6, 135.1), (-17.0, 179.95)])
def test_a_map_is_written_for_targets_and_for_gis_tools(tmp_path, centre):
    source = PointSource(*centre, 10, 7.0)
    at = np.array([position(*offset, centre) for offset in grid(7, 7)])

    def modelled(*place):
        return Prior(MODELS, source).intensity(geo.unit_vectors(*place).reshape(-1, 3))[0]

    observed = modelled(*at.T) + 0.4
    observed[3] = 0.6
    write_table(tmp_path / "seen.csv", ("latitude", "longitude", "intensity"), np.c_[at, observed])
    north = position(0, 40, centre)
    write_table(tmp_path / "t.csv", ("id", "latitude", "longitude"), [("=1+1", *north)])
    given = ["seen.csv", "--source", f"{centre[0]},{centre[1]},10,7", "--targets", "t.csv"]
    done = yure_command("shakemap", *given, "--out", "o", cwd=tmp_path)

    assert "outlier: seen.csv, line 5" in done.stderr
    assert "the ground-motion models are corrected" in done.stdout
    expected, target = modelled(*north)[0] + 0.4, read_csv(tmp_path / "o/targets.csv")["'=1+1"]
    assert float(target["intensity"]) == pytest.approx(expected, abs=0.05)
    with rasterio.open(tmp_path / "o/shakemap.tif") as raster:
        assert raster.crs.to_epsg() == 4326
        intensity, sigma = next(raster.sample([north[::-1]]))
    assert (intensity, sigma) == pytest.approx((expected, float(target["sigma"])), abs=0.05)
    features = json.loads((tmp_path / "o/contours.geojson").read_text())["features"]
    areas = {f["properties"]["class"]: shapely.geometry.shape(f["geometry"]) for f in features}
    assert [name for name, area in areas.items() if area.contains(shapely.Point(north[::-1]))] == [
        "5+"
    ]
    assert all(area.is_valid and area.bounds[2] <= 180 for area in areas.values())
    assert (tmp_path / "o/shakemap.png").read_bytes().startswith(b"\x89PNG")


def test_scenarios_are_built_in_files_and_go_whole_into_postgis(tmp_path, kafka, postgis):
    (tmp_path / "plan.toml").write_text(PLAN)
    build = ["build", "plan.toml", "--scenarios", "db", "--cell-km", 15]
    built = yure_command("scenarios", *build, cwd=tmp_path).stdout
    assert [line.split()[0] for line in built.splitlines()] == [
        f"fault-s{s}-a{a}" for s in "12" for a in "12"
    ]
    settings = own_settings(kafka, postgis)
    for _ in range(2):
        yure_command(
            "scenarios", "import", tmp_path / "db", "--database", env=settings.as_environment()
        )
    assert (
        yure_command("scenarios", "list", "--database", env=settings.as_environment()).stdout
        == built
    )
    stored, files = roster.load_scenarios(settings), scenarios.load(tmp_path / "db")
    np.testing.assert_array_equal([s.values for s in stored], [s.values for s in files])
    assert len({s.values.tobytes() for s in files}) == 4


def test_grids_from_elsewhere_are_imported_from_geotiff_and_csv(tmp_path):
    values = np.array([[1, 2, 3], [4, 5, -99]], np.float32)
    where = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.2, 0, 137.9, 0, -0.1, 36.15)}
    with rasterio.open(
        tmp_path / "a.tif", "w", "GTiff", 3, 2, 1, **where, dtype="float32", nodata=-99
    ) as file:
        file.write(values, 1)
    rows = [(36.1, 138, 1), (36.1, 138.2, 2), (36.1, 138.4, 3), (36, 138, 4), (36, 138.2, 5)]
    write_table(tmp_path / "b.csv", ("lat", "lon", "intensity"), rows)
    for name in ("a.tif", "b.csv"):
        yure_command(
            "scenarios",
            "import",
            name,
            "--source",
            "36,138,10,6",
            "--scenarios",
            "db",
            cwd=tmp_path,
        )
    latitude, longitude, expected = np.array(rows, float).T
    loaded = scenarios.load(tmp_path / "db")
    np.testing.assert_allclose(
        [s.intensity(latitude, longitude) for s in loaded], [expected] * 2, atol=1e-4
    )


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.tif", "II*\0junk", "not a GeoTIFF"),
        (
            "a.csv",
            "lat,lon,intensity\n36,138,1\n36.1,138.1,1\n36.25,138.13,1\n36.3,139,1",
            "even grid",
        ),
        ("a.csv", "lat,lon,intensity\n36,138,250\n", "two rows"),
    ],
)
def test_a_grid_that_cannot_be_used_says_why(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(YureError, match=message):
        scenarios.imported(tmp_path / name, "a", SOURCE)


def test_a_scenario_cannot_be_named_out_of_its_folder(tmp_path):
    with pytest.raises(YureError, match="a scenario's name"):
        scenarios.require_name("../a")
