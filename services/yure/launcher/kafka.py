"""Apache Kafka from Maven's jars, in KRaft mode."""

import re
import secrets
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Self

import platformdirs

from yure.errors import YureError
from yure.launcher.processes import LOOPBACK, Child, accepts, free_ports, stop_all, wait_until
from yure.runtime import owner

VERSION = "4.1.2"
_OLDEST_JAVA = 17
_HERE = Path(__file__).parent
# A quick start and a small heap matter more here than peak throughput.
_JVM = ("-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-XX:-UsePerfData")
_CLUSTER_ID = "eXVyZS1sb2NhbC1rYWZrYQ"


def find_java() -> str:
    advice = (
        f"install Java {_OLDEST_JAVA} or later (Debian, Ubuntu: apt install default-jre-headless)"
    )
    if not (java := shutil.which("java")):
        raise YureError(f"a local Kafka needs Java: {advice}")
    banner = subprocess.run([java, "-version"], capture_output=True, text=True, check=False).stderr
    version = re.search(r'version "(\d+)', banner)
    if not version or int(version[1]) < _OLDEST_JAVA:
        raise YureError(f"{java} is too old for Kafka {VERSION}, or does not run: {advice}")
    return java


def fetch_jars() -> Path:
    """The folder of jars, which is downloaded the first time."""
    jars = platformdirs.user_cache_path("yure") / f"kafka-{VERSION}"
    if jars.is_dir():
        return jars
    if not (maven := shutil.which("mvn")):
        raise YureError(
            "Kafka is fetched with Maven: install it (Debian, Ubuntu: apt install maven)"
        )
    jars.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=jars.parent) as scratch:
        shutil.copy(_HERE / "pom.xml", scratch)
        goal = ["dependency:copy-dependencies", "-DincludeScope=runtime", "-DoutputDirectory=jars"]
        command = [maven, "-q", "-B", f"-Dkafka.version={VERSION}", *goal]
        done = subprocess.run(command, cwd=scratch, capture_output=True, text=True, check=False)
        if done.returncode:
            raise YureError(f"Maven could not fetch Kafka {VERSION}:\n{done.stdout[-2000:]}")
        if not jars.is_dir():
            Path(scratch, "jars").rename(jars)
    return jars


class LocalKafka:
    """Keeps its log in `folder`, and takes up what is there from an earlier run."""

    def __init__(
        self,
        folder: Path,
        ports: list[int] | None = None,
        properties: Mapping[str, str] | None = None,
        *,
        is_owned: bool = False,
    ) -> None:
        """One broker for each port. `properties` are added to each broker's.

        If it `is_owned`, there is one broker, which allows nothing without `login` or an ACL.
        """
        self.ports = ports or free_ports(1)
        self.login = owner.Login(free_ports(1)[0], secrets.token_hex())
        self._templates = ["broker.properties", *["owned.properties"] * is_owned]
        self._listening = [*self.ports, *[self.login.port] * is_owned]
        self._folder = folder.resolve()
        self._java = [find_java(), *_JVM, "-cp", f"{fetch_jars()}/*"]
        owner.own_folder(self._folder)
        controllers = free_ports(len(self.ports))
        self.brokers = [
            self._broker(node, controllers, properties or {}) for node in range(len(self.ports))
        ]

    @property
    def servers(self) -> str:
        return ",".join(f"{LOOPBACK}:{port}" for port in self.ports)

    def __enter__(self) -> Self:
        try:
            self.start()
        except BaseException:
            stop_all(self.brokers, signal.SIGKILL)
            raise
        return self

    def __exit__(self, *_: object) -> None:
        # The last of several brokers would wait in vain for a quorum to hand over to.
        stop_all(self.brokers, signal.SIGKILL if len(self.brokers) > 1 else signal.SIGTERM)

    def start(self) -> None:
        """Starts the brokers that are not running."""
        for broker in self.brokers:
            if broker.pid is None:
                broker.start()
        wait_until(lambda: all(map(accepts, self._listening)), self.brokers, "Kafka")

    def _broker(self, node: int, controllers: list[int], extra: Mapping[str, str]) -> Child:
        data = self._folder / f"broker-{node}"
        template = "".join((_HERE / name).read_text() for name in self._templates)
        properties = template.format(
            node=node,
            brokers=len(self.ports),
            voters=",".join(f"{k}@{LOOPBACK}:{port}" for k, port in enumerate(controllers)),
            client=f"{LOOPBACK}:{self.ports[node]}",
            controller=f"{LOOPBACK}:{controllers[node]}",
            owner=f"{LOOPBACK}:{self.login.port}",
            user=owner.USER,
            password=self.login.password,
            data=_escaped(data),
        )
        config = data.with_suffix(".properties")
        config.write_text(properties + "".join(f"{k}={_escaped(v)}\n" for k, v in extra.items()))
        if not (data / "meta.properties").exists():
            tool = [*self._java, "kafka.tools.StorageTool", "format", "-t", _CLUSTER_ID, "-c"]
            done = subprocess.run([*tool, config], capture_output=True, text=True, check=False)
            if done.returncode:
                raise YureError(f"Kafka could not prepare {data}:\n{done.stderr[-2000:]}")
        return Child("Kafka", [*self._java, "kafka.Kafka", config], data.with_suffix(".log"))


def _escaped(value: object) -> str:
    """Java reads properties as Latin-1, with UTF-16 escapes."""
    units = memoryview(str(value).encode("utf-16"))[2:].cast("H")
    return "".join(chr(u) if 32 <= u < 127 and chr(u) != "\\" else f"\\u{u:04x}" for u in units)
