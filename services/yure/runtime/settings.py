"""Settings from a TOML file, overridden by YURE_* environment variables."""

import tomllib
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, Field, ValidationError, ValidationInfo
from pydantic_settings import BaseSettings, EnvSettingsSource, SettingsError

from yure.runtime.errors import YureError
from yure.runtime.messages import Mode
from yure.runtime.text import read_text
from yure.runtime.tuning import Section, Tuning


def _beside_the_file(path: Path, info: ValidationInfo) -> Path:
    return Path((info.context or {}).get("folder", "")) / path.expanduser()


File = Annotated[Path, AfterValidator(_beside_the_file)]


class NetworkSettings(Section):
    stations: File | None = None
    targets: File | None = None
    regions: File | None = None
    velocity_model: File | None = None
    shard_size: int = Field(1000, ge=1, le=1000)


class KafkaSettings(Section):
    bootstrap_servers: str = "127.0.0.1:9092"


class Settings(Tuning):
    mode: Mode = "live"
    network: NetworkSettings = NetworkSettings()
    kafka: KafkaSettings = KafkaSettings()

    @property
    def tuning(self) -> Tuning:
        return Tuning(**{name: getattr(self, name) for name in Tuning.model_fields})


def load_settings(path: Path | None = None, **overrides: Any) -> Settings:
    """`overrides` nest as the file does and come last; a None among them changes nothing."""
    try:
        in_file = tomllib.loads(read_text(path)) if path else {}
    except tomllib.TOMLDecodeError as error:
        raise YureError(f"{path}: not valid TOML: {error}") from error
    try:
        layers = _merged(_merged(in_file, _environment()), overrides)
        return Settings.model_validate(layers, context={"folder": path.parent if path else ""})
    except SettingsError as error:
        raise YureError(f"a YURE_* variable is not valid: {error}") from None
    except ValidationError as error:
        # Never the value itself: it may be a password.
        faults = (f"{'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors())
        raise YureError(f"{path or 'settings'}: {'; '.join(faults)}") from None


def _environment() -> dict[str, Any]:
    class Fields(Settings, BaseSettings):
        pass

    return EnvSettingsSource(Fields, env_prefix="YURE_", env_nested_delimiter="__")()


def _merged(base: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in over.items():
        if isinstance(value, dict) and isinstance(merged.get(key, {}), dict):
            merged[key] = _merged(merged.get(key, {}), value)
        elif value is not None:
            merged[key] = value
    return merged
