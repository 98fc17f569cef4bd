"""`p4-deparser sim --tap`, between two network namespaces that exist only for the test."""

import hashlib
import os
import random
import re
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import pytest

from verification.paths import PROGRAMS

SECONDS = 120
LEFT_ADDRESS, RIGHT_ADDRESS = "192.0.2.1", "192.0.2.2"
SIZE = 100_000
# Replies arrive with this TTL only if they passed through the hook and the hardware.
HOOK = """
def edit(packet):
    ipv4 = packet.headers.get("ipv4")
    if ipv4 and packet.port == 1 and ipv4["ttl"] == 64:
        ipv4["ttl"] -= 1
        ipv4["checksum"] = (ipv4["checksum"] + 0x100) % 0xFFFF
"""
SERVER = f"""
import hashlib, socket
with socket.create_server(("{RIGHT_ADDRESS}", 5000)) as server:
    print("listening", flush=True)
    connection, _ = server.accept()
    connection.sendall(hashlib.sha256(connection.makefile("rb").read()).digest())
"""
CLIENT = f"""
import random, socket
with socket.create_connection(("{RIGHT_ADDRESS}", 5000)) as connection:
    connection.sendall(random.Random(1).randbytes({SIZE}))
    connection.shutdown(socket.SHUT_WR)
    print(connection.makefile("rb").read().hex())
"""


def output_of(*command):
    return subprocess.run(
        command, check=True, capture_output=True, text=True, timeout=SECONDS
    ).stdout


def inside(namespace):
    return "ip", "netns", "exec", namespace


@contextmanager
def started(*command):
    # `timeout` bounds every read from the process, and passes signals on.
    command = ("timeout", "--foreground", "--kill-after=10", str(SECONDS), *command)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, text=True, start_new_session=True, **pipes) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


@contextmanager
def bridge(namespace, *arguments):
    command = ("p4-deparser", "sim", PROGRAMS / "t1.json", "--tap", "tap0", "tap1", *arguments)
    with started(*inside(namespace), *command) as process:
        said = process.stdout.readline() + process.stdout.readline()
        assert "Passing frames between tap0 and tap1" in said
        yield process


@pytest.fixture
def namespaces():
    if not (shutil.which("ip") and shutil.which("ping") and Path("/dev/net/tun").exists()):
        pytest.skip("needs ip, ping and /dev/net/tun")
    names = [f"p4-deparser-{os.getpid()}-{side}" for side in ("left", "right")]
    with ExitStack() as cleanup:
        try:
            for name in names:
                output_of("ip", "netns", "add", name)
                cleanup.callback(output_of, "ip", "netns", "delete", name)
            output_of(*inside(names[0]), "ip", "tuntap", "add", "probe", "mode", "tap")
        except subprocess.CalledProcessError as error:
            pytest.skip(f"no privilege to make namespaces and TAP interfaces: {error.stderr}")
        yield names


@pytest.mark.parametrize(
    "options", [[], pytest.param(["--with-parser", "--parser-depth=40"], marks=pytest.mark.slow)]
)
def test_ping_and_tcp_pass_through_the_hardware(options, namespaces, tmp_path):
    left, right = namespaces
    (tmp_path / "hook.py").write_text(HOOK)
    with bridge(left, "--hook", tmp_path / "hook.py", *options) as simulation:
        output_of("ip", "-n", left, "link", "set", "tap1", "netns", right)
        for namespace, tap, address in (left, "tap0", LEFT_ADDRESS), (right, "tap1", RIGHT_ADDRESS):
            output_of("ip", "-n", namespace, "address", "add", f"{address}/24", "dev", tap)
            output_of("ip", "-n", namespace, "link", "set", tap, "up")
        # Until the simulator has started, an address may fail to resolve.
        ping = (*inside(left), "ping", "-c3", "-i0.2", "-W20", RIGHT_ADDRESS)
        attempts = (subprocess.run(ping, capture_output=True, text=True) for _ in range(10))
        assert any("ttl=63" in attempt.stdout for attempt in attempts)

        with started(*inside(right), sys.executable, "-c", SERVER) as server:
            assert server.stdout.readline() == "listening\n"
            digest = output_of(*inside(left), sys.executable, "-c", CLIENT).strip()
        assert digest == hashlib.sha256(random.Random(1).randbytes(SIZE)).hexdigest()

        simulation.send_signal(signal.SIGINT)
        summary = simulation.stdout.read()
        assert simulation.wait() == 0, summary
    assert summary.startswith("PASS\n")
    assert int(re.search(r"packets +(\d+)", summary)[1]) > SIZE // 1500
    assert ("transitions" in summary) == ("with ParserTimeout" in summary) == bool(options)
    assert "tap1" not in output_of("ip", "-n", right, "link")


def test_a_link_that_carried_nothing_is_no_pass(namespaces):
    with bridge(namespaces[0]) as simulation:
        simulation.send_signal(signal.SIGTERM)
        assert "checked no packet" in simulation.stdout.read()
        assert simulation.wait() == 1


def test_an_interface_that_is_no_tap_is_refused(namespaces):
    command = ("p4-deparser", "sim", PROGRAMS / "t1.json", "--tap", "tap0", "lo")
    with started(*inside(namespaces[0]), *command) as simulation:
        assert "cannot open lo as a TAP interface" in simulation.stdout.read()
        assert simulation.wait() == 2
