"""What a relay sends to: a real Mosquitto, its clients, and receivers of webhooks."""

import base64
import json
import os
import shutil
import ssl
import subprocess
import threading
import time
from contextlib import ExitStack
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer, ThreadingHTTPServer

from paho.mqtt.client import CallbackAPIVersion, Client

from support.cluster import certificate
from support.toy_log import of, told
from yure.launcher.processes import Child, accepts, free_ports, stop_all, wait_until
from yure.model.clock import to_datetime
from yure.model.messages import Alert

PASSWORD = "correct-horse-battery"
SECRET = "whsec_" + base64.b64encode(b"twenty-four bytes or more").decode()
MOSQUITTO = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin")


def report(serial, targets, *, age_s=0.0, due_s=5.0, mode="live", **changes):
    """Issued so long ago. `targets` has each one's intensity, and it is warned from 4.5."""
    base = next(alert for alert in of(Alert, told()) if alert.kind == "warning" and alert.source)
    issued_ms = round(1000 * (time.time() - age_s))
    arrival = to_datetime(issued_ms + 1000 * due_s)
    target = replace(base.targets[0], s_arrival=arrival)
    listed = tuple(
        replace(target, id=name, intensity=own, warned=own >= 4.5, must_stop=own >= 4.5)
        for name, own in targets.items()
    )
    own = {"serial": serial, "mode": mode, "issued_at": to_datetime(issued_ms), "targets": listed}
    return replace(base, **own | changes)


def write_webhooks(path, *webhooks):
    tables = (
        "[[webhook]]\n" + "".join(f"{k} = {json.dumps(v)}\n" for k, v in own.items())
        for own in ({"secret": SECRET} | each for each in webhooks)
    )
    path.write_text("\n".join(tables))
    return path


class Mosquitto(ExitStack):
    """With TLS and passwords."""

    def __init__(self, folder, acl="pattern readwrite #"):
        super().__init__()
        (folder / "acl").write_text(f"{acl}\n")
        (self.port,), self.ca_file = free_ports(1), certificate(folder, "mosquitto")
        (passwords := folder / "passwords").write_text(f"relay:{PASSWORD}\nplant:{PASSWORD}\n")
        passwords.chmod(0o600)
        subprocess.run(["mosquitto_passwd", "-U", passwords], check=True)
        (folder / "mosquitto.conf").write_text(
            f"listener {self.port} 127.0.0.1\npassword_file {passwords}\nset_tcp_nodelay true\n"
            f"acl_file {folder}/acl\n"
            f"certfile {self.ca_file}\nkeyfile {folder}/mosquitto.key\n"
            + "user root\n"
            * (os.geteuid() == 0)
        )
        self.child = Child(
            "mosquitto", [MOSQUITTO, "-c", folder / "mosquitto.conf"], folder / "m.log"
        )
        self.callback(stop_all, [self.child])
        self.start()

    def start(self):
        self.child.start()
        wait_until(lambda: accepts(self.port), [self.child], "Mosquitto")

    @property
    def settings(self):
        login = {"username": "relay", "password": PASSWORD}
        return {
            "host": "127.0.0.1",
            "port": self.port,
            "tls": True,
            "ca_file": self.ca_file,
        } | login

    def listen(self, topic):
        """A list that grows by each topic and its message."""
        heard, ready, client = [], threading.Event(), Client(CallbackAPIVersion.VERSION2)
        client.username_pw_set("plant", PASSWORD)
        client.tls_set(str(self.ca_file))
        client.on_connect = lambda *_: client.subscribe(topic)
        client.on_subscribe = lambda *_: ready.set()
        client.on_message = lambda *own: heard.append((own[2].topic, json.loads(own[2].payload)))
        client.connect("127.0.0.1", self.port)
        client.loop_start()
        self.callback(client.loop_stop)
        self.callback(client.disconnect)
        assert ready.wait(30)
        return heard


class Receiver(ExitStack):
    """`answer` gives a path's status, or None to say nothing at all."""

    def __init__(self, answer=lambda path: 204, ca_file=None, *, one_at_a_time=False):
        super().__init__()
        self.requests = requests = []
        ended = threading.Event()

        class Handler(BaseHTTPRequestHandler):
            protocol_version = "HTTP/1.1"

            def do_POST(self):
                body = self.rfile.read(int(self.headers["Content-Length"]))
                requests.append((self.path, dict(self.headers), body))
                if (status := answer(self.path)) is None:
                    ended.wait()
                    return
                self.send_response(status)
                self.send_header("Location", "/elsewhere")
                self.send_header("Content-Length", "0")
                self.end_headers()

            def log_message(self, *_):
                pass

        server = (HTTPServer if one_at_a_time else ThreadingHTTPServer)(("127.0.0.1", 0), Handler)
        server.handle_error = lambda *_: None
        if ca_file:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(ca_file, ca_file.with_suffix(".key"))
            server.socket = context.wrap_socket(server.socket, server_side=True)
        self.url = f"http{'s' * bool(ca_file)}://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        for step in (server.server_close, server.shutdown, ended.set):
            self.callback(step)

    def at(self, path):
        return [json.loads(body) for own, _, body in self.requests if own == path]
