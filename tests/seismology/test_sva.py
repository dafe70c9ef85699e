import csv

import numpy as np
import pytest

from yure.errors import YureError
from yure.network.coefficients import read_coefficients
from yure.seismology import long_period, sva

AT_3_S = 7
# Mw 7 at 10 km deep, where the spherical fault is 50 km away.
QUAKE = sva.Quake(7.171, 10)
EPICENTRAL_KM = np.sqrt((50 + 10 ** (0.5 * 7 - 1.85) / 2) ** 2 - 100)


def at_3_s(table, quake=QUAKE, **known):
    site = {
        name: np.array([known.get(name, np.nan)])
        for name in ("avs30_m_s", "d1400_m", "deep_period_s")
    }
    ground = sva.added_by_ground(table, sva.Ground(**site))
    return (sva.on_neutral_ground(table, quake, np.array([EPICENTRAL_KM])) + ground)[0, AT_3_S]


@pytest.fixture
def table(tmp_path):
    def read(name, periods=(1, 3, 8), **columns):
        rows = (",".join(map(str, [period, *columns.values()])) for period in periods)
        (tmp_path / "c.csv").write_text("\n".join([",".join(["period_s", *columns]), *rows]))
        return read_coefficients(name, tmp_path / "c.csv")

    return read


def test_morikawa_and_fujiwara_give_the_worked_example_and_their_site_terms():
    shipped = read_coefficients("morikawa_fujiwara")
    assert 10 ** at_3_s(shipped) == pytest.approx(35.41 * 3 / (2 * np.pi), rel=1e-3)
    added = at_3_s(shipped, avs30_m_s=175, d1400_m=3000) - at_3_s(shipped)
    assert added == pytest.approx(0.323118 - 0.413921 * np.log10(0.5))


def test_their_shipped_coefficients_are_the_published_ones(data):
    rows = csv.DictReader((data / "tables/morikawa_fujiwara_2013.csv").read_text().splitlines())
    published = {row["imt_or_period_s"]: {k.lower(): v for k, v in row.items()} for row in rows}
    shipped = read_coefficients("morikawa_fujiwara")
    for column in shipped.columns[1:]:
        expected = [published[f"{p:g}"][column.split("_")[0]] for p in shipped["period_s"]]
        assert shipped[column].tolist() == list(map(float, expected))


def test_the_kind_of_earthquake_follows_its_depth_unless_it_is_stated():
    assert [sva.Quake(7, depth_km).kind for depth_km in (10, 40, 90)] == [1, 2, 3]
    assert sva.Quake(7, 90, "crustal").kind == 1


def test_the_direct_equation_takes_mj_and_hypocentral_distance(table):
    direct = table(
        "yure_sva", c=-3, a=0.9, b=0.001, d=0.05, k1=-0.1, k2=0.5, d0_m=100, p_avs30=-0.7
    )
    r_km = np.hypot(EPICENTRAL_KM, 10)
    assert at_3_s(direct) == pytest.approx(-3 + 0.9 * 7.171 - np.log10(r_km) - 0.001 * r_km + 0.05)
    assert at_3_s(direct, d1400_m=1000) - at_3_s(direct) == pytest.approx(0.4)
    assert at_3_s(direct, avs30_m_s=35) - at_3_s(direct) == pytest.approx(0.7)


def test_the_building_research_institutes_two_forms(table):
    inland = {
        "inland_a": 0.7,
        "inland_b": -0.002,
        "inland_p": 0.9,
        "inland_d": 0.001,
        "inland_c0": -2,
    }
    bri = table("bri", a1=2, a2=-0.1, b_east=-0.001, b_west=-0.003, p=1.1, d=0.002, c0=-6, **inland)
    pseudo = np.log10(3 / (2 * np.pi))
    assert at_3_s(bri) == pytest.approx(
        4.9 - 0.1 - np.log10(50**0.9 + 0.001 * 10**3.5) - 2 + pseudo
    )
    west = at_3_s(bri, sva.Quake(7.171, 10, "interplate", "west"))
    assert west == pytest.approx(14 - 4.9 - 0.15 - np.log10(50**1.1 + 0.002 * 10**3.5) - 6 + pseudo)


def test_the_cabinet_offices_form_and_its_table_of_deep_ground(table):
    office = table("cabinet_office", a=0.8, b=0.002, c=0.9, e=-3, d_2s=0.1, d_6s=0.5)
    assert at_3_s(office) == pytest.approx(5.6 - 0.1 - 0.9 * np.log10(50) - 3)
    assert at_3_s(office, deep_period_s=4) - at_3_s(office) == pytest.approx(0.3)


@pytest.mark.parametrize("name", sva.EQUATIONS)
@pytest.mark.parametrize("depth_km", [10, 40, 90])
def test_each_equation_ships_coefficients_that_fall_with_distance_and_agree_with_the_default(
    name, depth_km
):
    def log_sva(name, mj):
        away_km = np.array([50, 100, 300, 1000, 2000])
        return sva.on_neutral_ground(read_coefficients(name), sva.Quake(mj, depth_km), away_km)

    assert (np.diff(log_sva(name, 7), axis=0) < 0).all()
    assert (log_sva(name, 8) > log_sva(name, 7)).all()
    assert abs(log_sva(name, 7) - log_sva("yure_sva", 7))[:3].max() < 0.6


def test_a_table_must_cover_all_the_periods(table):
    with pytest.raises(YureError, match=r"must reach from 1\.6 to 7\.8"):
        table("yure_sva", periods=(2, 8), c=0, a=1, b=0)


def test_a_band_takes_the_largest_of_its_periods():
    assert long_period.band_peaks(long_period.PERIODS_S) == pytest.approx(np.arange(1.8, 8))
