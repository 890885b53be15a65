"""The installed interface and the program call the same jobs, and so give the same results."""
import json
import re
import shlex
import subprocess

import pytest
from fbus_tools import LIBRARY_CLIENT, ROOT, frame, records, run
from peers import Server, Slave, as_modbus_tcp, meter, obliging, start_sim

SICK = ROOT / "captures/sick-bus.fbus"


def library(*words, calls=""):
    return subprocess.run([LIBRARY_CLIENT, *map(str, words)], input=calls, capture_output=True, text=True, timeout=60,
                          check=True).stdout


def test_the_master_on_the_simulator():
    read, written, action, raw, scan = library("sim:", 100, calls="read 2 ch1.opening\nwrite 2:ch1.demand=42.5\n"
                                               "run 4 reset_total\nraw 2 3 0 13 0 2\nscan 1 2 3 4 9\n").splitlines()
    assert read + "\n" == run("read", "-p", "sim:", "2:ch1.opening", "--format", "value").stdout
    assert written + "\n" == run("write", "-p", "sim:", "2:ch1.demand=42.5", "--format", "value").stdout
    assert action + "\n" == run("run", "-p", "sim:", "4:reset_total", "--format", "value").stdout
    assert raw.split()[:2] == ["3", "4"] and len(raw.split()) == 6
    assert bytes(map(int, library("sim:", 100, calls="raw 2 8 0 0 18 52\n").split())).hex() + "\n" == run(
        "raw", "-p", "sim:", "-u", 2, "08 0000 1234", "--format", "value").stdout
    found = map(json.loads, run("scan", "-p", "sim:", "1-4,9", "--format", "json").stdout.splitlines())
    assert scan.split() == [f"{unit['unit']}={unit['device']}" for unit in found]


def test_a_unit_with_no_decoder_is_plain_memory_on_the_simulator():
    assert library("sim:", 100, 7, calls="write 7:holding:3=5\nread 7 holding:3\n").split() == ["written", "5"]


def test_the_doctor():
    causes = records(run("doctor", SICK, "--format", "json", code=1).stdout, "cause")
    assert causes and [line.partition("|")[0] for line in library("doctor", SICK).splitlines()] == [
        cause["cause"] for cause in causes]


def same_checkup(folder, port, *wanted):
    """Holds the library's causes, working read and bus file equal to the command's. Returns the causes' names."""
    ours = library("checkup", port, *wanted)
    causes = re.findall(r"^cause\|(.*)", ours, re.M)
    out = run("doctor", "-p", port, "-u", *wanted, "--listen", 0, "--format", "json", "--write-bus",
              folder / "bus.json", code=1 if causes else 0).stdout
    assert causes == ["{cause}|{confidence}|{evidence}".format(**cause) for cause in records(out, "cause")]
    commands = {line["try"] for line in map(json.loads, out.splitlines()) if "try" in line}
    assert re.findall(r"^value\|(.*\n)", ours, re.M) == [
        run(*shlex.split(command)[1:], "--format", "value").stdout for command in commands]
    assert ours.endswith((folder / "bus.json").read_text()) and ("\nhealthy\n" in ours) == (not causes)
    return [cause.partition("|")[0] for cause in causes]


def with_swapped_crc(request):
    reply = obliging(request)
    return reply[:-2] + reply[:-3:-1]


@pytest.mark.parametrize("turn, wanted, causes", [
    (meter(), (17, "input:100/f32"), []), (meter(silent=False), (17, "input:101/f32"), ["wrong-address"]),
    (meter(words=(0x199B, 0x4366), silent=False), (17, "input:100/f32"), ["word-order"]),
    (with_swapped_crc, (5, "holding:100"), ["crc-byte-order"]),
    (lambda request: frame(bytes([1, request[1] | 0x80, 4])), (1,), ["device-failure"])])
def test_the_doctor_on_a_port(tmp_path, turn, wanted, causes):
    with Slave(turn) as slave:
        assert same_checkup(tmp_path, slave.path, *wanted) == causes
        assert {request[2:4] for request in slave.requests} <= {"03", "04"}


def test_the_doctor_finds_the_rate_and_keeps_the_points_name(start, tmp_path):
    bus = start_sim(start, tmp_path, "-u", "2=saginomiya-lne", "-b", 9600)
    assert same_checkup(tmp_path, bus, "2=saginomiya-lne", "ch1.opening") == ["wrong-baud"]


def test_the_doctor_finds_the_other_transport(tmp_path):
    with Server(as_modbus_tcp) as server:
        assert same_checkup(tmp_path, f"rtu+tcp://{server.address}", 1, "holding:100") == ["wrong-transport"]


def test_the_report(tmp_path):
    """Its advice names flags in the program and not in the library, so this capture needs none."""
    healthy = ROOT / "captures/mbpoll.fbus"
    run("replay", healthy, "--report", tmp_path / "bus.html")
    assert library("report", healthy) == (tmp_path / "bus.html").read_text()


def test_an_import():
    path = ROOT / "tests/fuzz/corpus/map/home-assistant.yaml"
    assert library("import", path) == run("devices", "import", path).stdout
