"""Scenarios in PostGIS. Unlike the other tables, this one is not made from the log."""

import dataclasses
from collections.abc import Iterable
from contextlib import closing

import numpy as np
from sqlalchemy import delete, insert, select

from yure.model.scenario import Scenario
from yure.model.settings import Settings
from yure.seismology.grid import Grid
from yure.seismology.source import NUMBERS, PointSource
from yure.store.database import Database, table_of


def save(settings: Settings, new: Iterable[Scenario]) -> None:
    with closing(Database(settings)) as database:
        database.migrate()
        for scenario in new:
            row = {
                "name": scenario.name,
                **scenario.hypocentre.numbers,
                **dataclasses.asdict(scenario.grid),
                "intensity": scenario.values.tolist(),
                "geom": f"SRID=4326;{scenario.grid.outline.wkt}",
            }
            with database.writing() as connection:
                scenarios = table_of(connection, "scenarios")
                connection.execute(delete(scenarios).where(scenarios.c.name == scenario.name))
                connection.execute(insert(scenarios), row)


def load(settings: Settings) -> list[Scenario]:
    with closing(Database(settings)) as database:
        database.migrate()
        with database.reading() as connection:
            query = select(table_of(connection, "scenarios")).order_by("name")
            return [
                Scenario(
                    row["name"],
                    PointSource(*(row[name] for name in NUMBERS)),
                    Grid(*(row[field.name] for field in dataclasses.fields(Grid))),
                    np.array(row["intensity"], np.float32),
                )
                for row in connection.execute(query).mappings()
            ]
