"""Each command of docs/tutorial.md, with other ports."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

from support.archive import query
from support.cluster import eventually
from support.command import NISQUALLY, yure_command
from support.records import packed
from support.ringserver import ringserver
from support.subscribers import MOSQUITTO
from yure.formats import stationxml
from yure.launcher import roster
from yure.launcher.processes import accepts, free_ports
from yure.model.settings import load_settings

pytestmark = pytest.mark.long
TEXT = (Path(__file__).parents[2] / "docs/tutorial.md").read_text()


class Terminal(ExitStack):
    def __init__(self, command, folder, environment):
        super().__init__()
        self._log = folder / f"{time.monotonic_ns()}.log"
        self.process = subprocess.Popen(
            ["bash", "-c", command],
            cwd=folder,
            env=environment,
            stdout=self.enter_context(self._log.open("w")),
            stderr=subprocess.STDOUT,
            # Not a session, which would get no more of the cores than the tests beside it.
            process_group=0,
        )
        self.callback(self.interrupt)

    @property
    def text(self):
        return self._log.read_text()

    def shows(self, part):
        eventually(lambda: part in self.text or self.process.poll() is not None, 240)
        assert part in self.text, self.text

    def interrupt(self):
        if self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGINT)
        return self.process.wait(120)


def quiet_records():
    rng, start_s = np.random.default_rng(0), time.time() - 5
    for name in {own.id for own in stationxml.read((NISQUALLY / "stations.xml").read_bytes())[0]}:
        yield from packed(name, start_s, rng.normal(0, 9, 30_000), 100)


@pytest.mark.cluster
def test_it_goes_from_a_server_to_a_click_and_leaves_nothing_running(shared_folder):
    (folder := shared_folder / "tutorial").mkdir()
    mqtt, kafka, postgis, console = ports = free_ports(4)
    own = {
        "YURE_KAFKA__BOOTSTRAP_SERVERS": f"127.0.0.1:{kafka}",
        "YURE_DATABASE__URL": f"postgresql://yure@127.0.0.1:{postgis}/yure",
        "YURE_CONSOLE__PORT": str(console),
    }
    environment = os.environ | own | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    with ExitStack() as stack:
        server = stack.enter_context(ringserver())
        text = TEXT.replace("1883", str(mqtt)).replace("seedlink.example.org:18000", server.address)
        targets, toml, *commands = re.findall(r"```\w+\n(.*?)\n```", text, re.DOTALL)
        check, live, status, drill, click, feed, tail = commands
        (folder / "targets.csv").write_text(targets)
        (folder / "yure.toml").write_text(toml)
        shutil.copy(NISQUALLY / "stations.xml", folder)
        server.add(quiet_records())

        def run(command):
            return stack.enter_context(Terminal(command, folder, environment))

        # With no file of settings, it listens on loopback alone.
        run(f"{MOSQUITTO} -p {mqtt}")
        assert (checked := run(check)).process.wait() == 0, checked.text
        (up := run(live)).shows("Ready, in live mode")
        eventually(lambda: (asked := run(status)).process.wait() or '"up": true' in asked.text)
        ports += map(int, re.findall(r":(\d+)/metrics", up.text))
        assert up.interrupt() == 0

        (up := run(drill)).shows("Ready, in drill mode")
        listening, _ = run(click), run(feed)
        listening.shows("click: ")
        (tailing := run(tail)).shows("pump-house")
        assert re.search(r"WARNING .* km \w+ of .* up to MMI", tailing.text)

        where = {"url": own["YURE_DATABASE__URL"]}
        settings, warned = (
            load_settings(mode="drill", database=where),
            "alerts WHERE kind = 'warning'",
        )
        event_id = eventually(lambda: query(settings, f"SELECT event_id FROM {warned}"))[0][0]
        assert (
            "MURR" in yure_command("explain", event_id, "--mode", "drill", env=environment).stdout
        )
    assert len(ports) == 4 + len(roster.SERVICES)
    assert not any(map(accepts, ports))
