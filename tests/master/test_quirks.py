"""Devices that depart from the specification: read only when the user says how, and named by the doctor."""
import json
import shlex
import struct
import subprocess

import pytest
from fbus_tools import FBUS, Capture, frame, records, run
from peers import Slave, made_decoder, obliging, point, start_sim


def swapped_crc(request):
    reply = obliging(request)
    return reply[:-2] + reply[:-3:-1]


def two_byte_count(request):
    reply = obliging(request)
    return frame(reply[:2] + b"\0" + reply[2:-2]) if request[1] == 3 else reply


def wide_registers(request):
    """Each register has 32 bits, and holds 70,000 plus its address."""
    address, count = struct.unpack(">HH", request[2:6])
    if request[1] > 4:
        return request if request[1] == 6 else frame(request[:6])
    return frame(request[:2] + struct.pack(f">B{count}I", 4 * count, *range(70000 + address, 70000 + address + count)))


DEVICES = {"swapped-crc": (swapped_crc, "holding:5..6", ["5", "6"]),
           "two-byte-count": (two_byte_count, "holding:5..6", ["5", "6"]),
           "wide-registers": (wide_registers, "holding:5..6/u32", ["70005", "70006"])}


@pytest.mark.parametrize("quirk", DEVICES)
def test_a_quirk_is_never_assumed_and_works_when_named(quirk):
    device, points, values = DEVICES[quirk]
    with Slave(device) as slave:
        read = ("read", "-p", slave.path, "-u", 1, points, "--format", "value", "--timeout", "300ms", "--retries", 0)
        assert run(*read, "--quirk", quirk).stdout.split() == values
        assert run(*read, code=6).stdout.split() == []


@pytest.mark.parametrize("quirk", DEVICES)
def test_the_doctor_suggests_a_command_that_works(quirk):
    with Slave(DEVICES[quirk][0]) as slave:
        told = run("doctor", "-p", slave.path, "-u", 1, "holding:5", "--listen", "50ms", "--format", "json", code=1)
        cause = records(told.stdout, "cause")[0]
        assert cause["cause"] in ("crc-byte-order", "device-quirk") and f"--quirk {quirk}" in cause["try"]
        assert DEVICES[quirk][2][0] in run(*shlex.split(cause["try"])[1:]).stdout


@pytest.mark.parametrize("quirk", DEVICES)
def test_a_decoders_quirk_holds_in_a_capture_for_its_unit_alone(tmp_path, quirk):
    wide = quirk == "wide-registers"
    unit = made_decoder(tmp_path, [point(name, at, type="u32" if wide else "u16") for name, at in (("a", 5), ("b", 6))],
                        fbus_decoder=3, quirks=[quirk])
    capture = Capture()
    for number in (1, 2):
        capture.add(request := frame(struct.pack(">BBHH", number, 3, 5, 2)), 0.5)
        capture.add(DEVICES[quirk][0](request))
    shown = run("replay", capture.save(tmp_path / "c.fbus"), "-u", unit, "--format", "json").stdout
    values = [[str(value["value"]) for value in one["values"]] for one in records(shown, "frame") if "values" in one]
    assert values == [DEVICES[quirk][2]]
    assert min(finding["offset"] for finding in records(shown, "finding")) >= len(capture.bytes) // 2


@pytest.mark.parametrize("quirk", DEVICES)
def test_the_simulator_sends_the_bytes_of_such_a_device(start, tmp_path, quirk):
    wide = quirk == "wide-registers"
    unit = made_decoder(tmp_path, [point("a", 5, type="u32" if wide else "u16", access="read-write")],
                        fbus_decoder=3, quirks=[quirk])
    bus = start_sim(start, tmp_path, "-u", unit)
    run("write", "-p", bus, "-u", unit, f"a={DEVICES[quirk][2][0]}", "--verify")
    expected = DEVICES[quirk][0](request := frame(struct.pack(">BBHH", 1, 3, 5, 1)))
    with open(bus, "r+b", buffering=0) as port:
        port.write(request)
        assert b"".join(port.read(1) for _ in expected) == expected


def test_a_wide_write_touches_one_register(tmp_path):
    unit = made_decoder(tmp_path,
                        [point(name, at, type="f32", access="read-write") for name, at in (("a", 7001), ("b", 7002))],
                        fbus_decoder=3, quirks=["wide-registers"])
    sent = run("write", "-u", unit, "a=1.5", "--dry-run", "--format", "json").stdout.splitlines()
    assert [json.loads(line)["hex"] for line in sent] == [frame(struct.pack(">BBHf", 1, 6, 7001, 1.5)).hex()]


def test_an_unknown_quirk_is_refused_with_the_list():
    assert "two-byte-count" in run("read", "-p", "sim:", "holding:0", "--quirk", "long-count", code=2).stderr


def replayed(*bodies):
    capture = Capture()
    for body in bodies:
        capture.add(frame(bytes.fromhex(body)), 0.02 if len(capture.lines) % 2 else 2)
    return subprocess.run([FBUS, "replay", "-"], input="\n".join(capture.lines) + "\n", capture_output=True, text=True,
                          check=True).stdout


def test_the_rarer_functions_are_named():
    assert "more follows, from object 1" in replayed("012b0e0100", "012b0e0101ff01010003414243")
    assert "CANopen" in replayed("012b0d00000160000000010000")


def test_a_unit_that_only_listens_is_not_expected_to_answer():
    poll = "010300000001"
    assert "no-response" not in replayed("010800040000", poll, poll, "010800010000", poll, "0103020001")
    assert "no-response" in replayed("010800040000", "010800010000", poll, "020300000001", "0203020001")


def test_each_of_two_wide_neighbours_is_verified():
    with Slave(wide_registers) as slave:
        assert "holding:5" in run("write", "-p", slave.path, "--no-echo", "-u", 1, "--quirk", "wide-registers",
                                  "--verify",
                                  "holding:5/u32=1", "holding:6/u32=70006", code=1).stderr


def test_a_wide_value_is_invalid_by_a_sign_in_an_earlier_reply(tmp_path):
    unit = made_decoder(tmp_path, [point("fault", 5, type="u32"), point("gas", 50, type="u32")], fbus_decoder=3,
                        quirks=["wide-registers"], invalid=[{"if": "fault != 0", "points": "gas", "says": "failed"}])
    with Slave(wide_registers) as slave:
        assert "failed" in run("read", "-p", slave.path, "-u", unit, "gas", "--save", tmp_path / "c.fbus").stdout
    assert "(invalid: failed)" in run("replay", tmp_path / "c.fbus", "-u", unit).stdout


def test_a_device_keeps_its_quirk_under_a_new_number(tmp_path):
    unit = made_decoder(tmp_path, [point("address", 7, access="read-write", sets="unit", range=[1, 247])],
                        fbus_decoder=3, quirks=["swapped-crc"])
    number = [1]

    def device(request):
        if request[0] == number[0]:
            number[0] = request[5] if request[1] == 6 else number[0]
            return swapped_crc(request)

    with Slave(device) as slave:
        assert "now answers as unit 7" in run("write", "-p", slave.path, "--no-echo", "--timeout", "300ms", "-u", unit,
                                              "address=7").stdout


def test_the_read_before_a_wide_write_is_wide_too():
    done = run("sim", "-u", 7, "--quirk", "wide-registers", "--", FBUS, "write", "-u", 7, "--quirk", "wide-registers",
               "holding:5/u32=70000", "--trace")
    assert "holding:5 0" in done.stderr and "warning" not in done.stderr


def test_the_doctor_takes_no_two_byte_count_for_another_master():
    done = run("sim", "-u", 7, "--quirk", "two-byte-count", "--", FBUS, "doctor", "-u", 7, "--listen", 0, code=1)
    assert "--quirk two-byte-count" in done.stdout and "another master" not in done.stderr
