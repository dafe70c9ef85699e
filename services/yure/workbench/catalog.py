"""The services by name. Each is imported only when asked for, to keep start-up short."""

from importlib import import_module

from yure.runtime.daemon import Job
from yure.runtime.errors import YureError
from yure.runtime.service import Service
from yure.runtime.settings import Settings

# Each comes after those that it reads from.
PIPELINE = ("picker", "meter", "hypocenter", "mp", "plum", "longperiod", "alerts")
PREDICTORS = ("hypocenter", "mp", "plum", "longperiod")
# A new service goes last, so that the others keep their ports.
SERVICES = ("ingest", *PIPELINE, "archive")
_FIRST_PORT = 9470


def load(name: str) -> type[Service]:
    service: type[Service] = getattr(import_module(f"yure.{name}.service"), name.capitalize())
    return service


def job(name: str, settings: Settings) -> Job:
    """What `yure run` runs for this name."""
    if name not in SERVICES:
        raise YureError(f"there is no service {name!r}; choose from {', '.join(SERVICES)}")
    if name not in PIPELINE:
        own: Job = import_module(f"yure.{name}.job").job(settings)
        return own
    from yure.runtime.cluster.host import KafkaHost

    service = load(name)
    return lambda health: KafkaHost(name, service, settings, health).run()


def default_port(name: str) -> int:
    return _FIRST_PORT + SERVICES.index(name)
