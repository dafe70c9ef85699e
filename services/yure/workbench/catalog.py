"""The services by name. Each is imported only when asked for, to keep start-up short."""

from importlib import import_module

from yure.runtime.service import Service

# Each comes after those that it reads from.
PIPELINE = ("picker", "meter", "hypocenter", "mp", "plum", "alerts")


def load(name: str) -> type[Service]:
    service: type[Service] = getattr(import_module(f"yure.{name}.service"), name.capitalize())
    return service
