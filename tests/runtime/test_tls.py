"""Certificates that are renewed under a running process."""

import asyncio
import socket
import ssl
from urllib.parse import urlsplit

import pytest

from support.cluster import certificate
from support.subscribers import Receiver
from yure.errors import YureError
from yure.runtime import tls


def mount(folder, files):
    """Puts a Secret's keys in place as the kubelet does: behind one link, which it swaps."""
    folder.mkdir(exist_ok=True)
    (version := folder / f"..{len([*folder.glob('..[0-9]*')])}").mkdir()
    for name, content in files.items():
        (version / name).write_bytes(content)
    (folder / "..new").symlink_to(version.name)
    (folder / "..new").replace(folder / "..data")
    for link in folder.glob("[!.]*"):
        link.unlink()
    for name in files:
        (folder / name).symlink_to(f"..data/{name}")
    return folder


def by_socket(context, port):
    """As kafka-python and paho connect."""
    with socket.create_connection(("127.0.0.1", port)) as plain:
        context.wrap_socket(plain, server_hostname="127.0.0.1").close()


def by_asyncio(context, port):
    """As aiokafka and the webhooks do."""

    async def connect():
        _, writer = await asyncio.open_connection("127.0.0.1", port, ssl=context)
        writer.transport.abort()

    asyncio.run(connect())


@pytest.fixture(scope="module")
def servers(tmp_path_factory):
    """The certificates of an old authority and a new one, and a port that each vouches for."""
    old, new = (certificate(tmp_path_factory.mktemp(name), name) for name in ("old", "new"))
    with Receiver(ca_file=old) as one, Receiver(ca_file=new) as other:
        yield old.read_bytes(), new.read_bytes(), [urlsplit(w.url).port for w in (one, other)]


@pytest.fixture(params=[by_socket, by_asyncio])
def trusts(request, servers):
    def ask(context, port):
        try:
            request.param(context, port)
        except ssl.SSLCertVerificationError:
            return False
        return True

    return lambda context: [ask(context, port) for port in servers[2]]


def test_a_renewed_authority_is_taken_up_and_a_half_written_one_is_not(servers, trusts, tmp_path):
    old, new, _ = servers
    context = tls.context(mount(tmp_path, {"ca.crt": old}) / "ca.crt")
    assert trusts(context) == [True, False]
    for broken in ({"ca.crt": new[:200]}, {"ca.crt": b""}, {}):
        mount(tmp_path, broken)
        assert trusts(context) == [True, False]
    mount(tmp_path, {"ca.crt": new})
    assert trusts(context) == [False, True]


def test_both_authorities_are_trusted_while_strimzi_replaces_its_key(servers, trusts, tmp_path):
    old, new, _ = servers
    others = {"ca.p12": b"\x30\x82", "ca.password": b"secret"}
    running = tls.context(mount(tmp_path, {"ca.crt": old} | others))
    mount(tmp_path, {"ca.crt": new, "ca-2026-01-01T00-00-00Z.crt": old} | others)
    assert trusts(running) == trusts(tls.context(tmp_path)) == [True, True]
    mount(tmp_path, {"ca.crt": new} | others)
    assert trusts(running) == [False, True]


def test_a_folder_with_no_authority_is_refused(tmp_path):
    with pytest.raises(YureError, match="cannot be used for TLS"):
        tls.context(tmp_path)
