"""A real schema registry: Apicurio from Maven, in memory, through its Confluent API."""

import subprocess
import tarfile
from contextlib import contextmanager

from yure.launcher.kafka import find_java
from yure.launcher.processes import Child, accepts, free_ports, stop_all, wait_until

ARTIFACT = "io.apicurio:apicurio-registry-app:2.3.1.Final:tar.gz:all"


@contextmanager
def apicurio(folder):
    """Yields the address to give as `registry.url`."""
    fetch = ["dependency:copy", f"-Dartifact={ARTIFACT}", f"-DoutputDirectory={folder}"]
    subprocess.run(["mvn", "-q", "-B", *fetch], cwd=folder, check=True)
    with tarfile.open(next(folder.glob("*.tar.gz"))) as archive:
        archive.extractall(folder, filter="data")
    (port,), jar = free_ports(1), next(folder.glob("*-runner.jar"))
    options = [
        "-XX:TieredStopAtLevel=1",
        "-Dquarkus.http.host=127.0.0.1",
        f"-Dquarkus.http.port={port}",
    ]
    child = Child("Apicurio", [find_java(), *options, "-jar", jar], folder / "apicurio.log")
    child.start()
    try:
        wait_until(lambda: accepts(port), [child], "Apicurio")
        yield f"http://127.0.0.1:{port}/apis/ccompat/v6"
    finally:
        stop_all([child])
