"""The services by name. Each is imported only when asked for, to keep start-up short."""

import asyncio
from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from typing import cast

from yure.errors import YureError
from yure.model.scenario import Scenario
from yure.model.settings import Settings
from yure.runtime.daemon import Job
from yure.runtime.health import Health
from yure.runtime.service import Service

# Each comes after those that it reads from.
WARNING_PATH = ("picker", "meter", "hypocenter", "mp", "plum", "longperiod", "alerts")
PIPELINE = (*WARNING_PATH, "shakemap")
PREDICTORS = ("hypocenter", "mp", "plum", "longperiod")
# A new service goes last, so that the others keep their ports.
SERVICES = ("ingest", *PIPELINE, "archive", "console", "relay")
_FIRST_PORT = 9470


def load(name: str) -> type[Service]:
    module = import_module(f"yure.pipeline.{name}.service")
    return cast(type[Service], getattr(module, f"{name.capitalize()}Service"))


def job(name: str, settings: Settings) -> Job:
    """What `yure run` runs for this name."""
    if name not in SERVICES:
        raise YureError(f"there is no service {name!r}; choose from {', '.join(SERVICES)}")
    if name not in PIPELINE:
        return cast(Job, import_module(f"yure.pipeline.{name}.job").job(settings))
    from yure.runtime.cluster.host import KafkaHost

    service = load(name)

    async def run(health: Health) -> None:
        own = await asyncio.to_thread(with_scenarios, service, partial(load_scenarios, settings))
        await KafkaHost(name, own, settings, health).run()

    return run


def with_scenarios(
    service: type[Service], fetch: Callable[[], Sequence[Scenario]]
) -> type[Service]:
    """They are fetched only for the service that wants them."""
    knowing = getattr(service, "knowing", None)
    return knowing(fetch()) if knowing else service


def load_scenarios(settings: Settings) -> list[Scenario]:
    """From the folder in the settings, or else from PostGIS."""
    if folder := settings.network.scenarios:
        from yure.formats.scenarios import load as from_folder

        return from_folder(folder)
    from yure.store.scenarios import load as from_database

    return from_database(settings)


def default_port(name: str) -> int:
    return _FIRST_PORT + SERVICES.index(name)
