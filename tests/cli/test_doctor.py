"""fbus doctor on captures, pastes and live ports."""
import itertools
import json
import os
import re
import shlex
import signal
import struct
from pathlib import Path

import pytest
from fbus_tools import FBUS, ROOT, Capture, exchange, frame, records, run, until
from peers import Server, Slave, Unit, as_modbus_tcp, as_rtu, made_decoder, meter, obliging, point, registers

FAULTS = ROOT / "tests/data/faults"
TRUTH = json.loads((FAULTS / "truth.json").read_text())


@pytest.mark.parametrize("name", TRUTH)
def test_each_fault_gets_its_one_cause(name):
    healthy = TRUTH[name]["cause"] == "healthy"
    causes = records(run("doctor", FAULTS / name, "--format", "json", code=0 if healthy else 1).stdout, "cause")
    assert [{key: cause.get(key) for key in TRUTH[name]} for cause in causes] == ([] if healthy else [TRUTH[name]])


@pytest.mark.parametrize("reply, cause", [
    ("FF 01 03 04 00 01 00 02 2A 32", "no-bias"), ("03 04 00 01 00 02 2A 32", "late-enable"),
    ("01 03 04 00 01 00 02 2A", "early-release"), ("01 03 04 00 01 00 02 32 2A", "crc-byte-order"),
    ("00 01 00 00 00 03 01 83 02", "tcp-framing"), ("01 03 02 00 01 79 84", "device-quirk"), ("", "unit-silent")])
def test_one_pasted_exchange_is_enough(tmp_path, reply, cause):
    (tmp_path / "paste").write_text("TX: 01 03 00 00 00 02 C4 0B\n" + (f"RX: {reply}\n" if reply else ""))
    assert run("doctor", tmp_path / "paste", "--format", "value", code=1).stdout.split()[0] == cause


def causes_in(capture, folder):
    return records(run("doctor", capture.save(folder / "bus.fbus"), "--format", "json", code=1).stdout, "cause")


def add_flipped_reply(capture, unit, value, bit):
    request, reply = exchange(unit, 0, [value, 200])
    capture.add(request, 0.05)
    capture.add(reply[:4] + bytes([reply[4] ^ 1 << bit]) + reply[5:])


def test_early_noise_does_not_hide_a_late_fault_and_counts_are_of_the_whole(tmp_path):
    capture = Capture()
    for turn in range(3000):
        capture.poll(2, 0, [5], answered=turn < 2400)
        if turn % 500 == 100:
            add_flipped_reply(capture, 1, turn, turn % 7)
        capture.poll(1, 0, [turn, 200])
    first = causes_in(capture, tmp_path)[0]
    assert (first["cause"], first["unit"]) == ("unit-silent", 2) and "missed 600 of 3000" in first["evidence"]


def test_a_few_flipped_bits_of_one_unit_are_interference_and_their_period_is_told(tmp_path):
    capture = Capture()
    for turn in range(300):
        capture.poll(1, 0, [turn, 200])
        if turn % 50 == 10:
            add_flipped_reply(capture, 2, turn, turn % 7)
        else:
            capture.poll(2, 0, [turn, 200])
    (cause,) = causes_in(capture, tmp_path)
    assert cause["cause"] == "interference" and "recurs every 7.0 s" in cause["evidence"]


def test_a_fault_that_follows_one_request_is_told(tmp_path):
    capture = Capture()
    write = frame(bytes.fromhex("030600200001"))
    for turn in range(200):
        if turn in (13, 40, 58, 131, 170):
            capture.add(write, 0.05)
            capture.add(write)
        capture.poll(3, 0, [turn], answered=turn not in (13, 40, 58, 131, 170))
    evidence = causes_in(capture, tmp_path)[0]["evidence"]
    assert "follows the request 03 06 00 20 00 01" in evidence and "recurs" not in evidence


def test_bytes_with_no_frame_are_unexplained_and_not_healthy():
    out = run("doctor", "--bytes", "3C 91 07 D2 6B 18 C5 2E 77", "--format", "json", code=1).stdout
    (cause,) = records(out, "cause")
    assert (cause["cause"], cause["confidence"]) == ("unexplained", "possible") and "record" in cause["remedy"]


def test_the_demos_flipped_bits_are_interference(tmp_path):
    plant = ["-u", "2=saginomiya-lne", "-u", "3=riken-sd3"]
    run("sim", *plant, "--fault", "2:corrupt=15%", "--", FBUS, "read", *plant, "2:ch1.opening", "3:concentration",
        "--every", "1ms", "--count", 40, "--retries", 3, "--timeout", "5s", "--save", tmp_path / "demo.fbus")
    assert run("doctor", tmp_path / "demo.fbus", "--format", "value", code=1).stdout.split() == ["interference"]


def test_a_listener_six_times_too_fast_gets_two_different_bytes(tmp_path):
    (tmp_path / "bus.fbus").write_text("# fbus capture 1\n# baud 57600\n# character 8N1\n" + "".join(
        f"{at / 10} {'00! E0 00! 00! E0 E0 00! ' * (2 + at % 3)}\n" for at in range(1, 9)))
    first = records(run("doctor", tmp_path / "bus.fbus", "--format", "json", code=1).stdout, "cause")[0]
    assert (first["cause"], first["baud"]) == ("wrong-baud", 9600)


def test_a_silent_unit_is_named_beside_a_slow_one():
    slow, silent = records(run("doctor", ROOT / "captures/sick-bus.fbus", "--format", "json", code=1).stdout, "cause")
    assert [(one["cause"], one["unit"]) for one in (slow, silent)] == [("timeout-too-short", 3), ("unit-silent", 9)]
    assert "3 requests to unit 3" in slow["evidence"] and "after 122 ms" in slow["evidence"]


def test_the_summary_and_the_report_give_the_same_cause(tmp_path):
    out = run("replay", FAULTS / "swapped-wires-1.fbus", "--summary", "--report", tmp_path / "r.html").stdout
    assert "swapped-wires, sure" in out and "The two data wires are swapped" in (tmp_path / "r.html").read_text()


def test_the_masters_error_names_the_cause():
    with Slave(lambda request: obliging(request)[:-2] + obliging(request)[:-3:-1]) as slave:
        assert "crc-byte-order" in run("read", "-p", slave.path, "5:holding:7", "--timeout", "5s", code=6).stderr


def test_the_page_lists_every_cause():
    names = re.findall(r'CauseKind\{\s*"([a-z-]+)"', (ROOT / "lib/engine/diagnose/causes.hpp").read_text())
    assert len(names) > 20
    assert [name for name in names if f"`{name}`" not in (ROOT / "docs/tasks/doctor.md").read_text()] == []


@pytest.mark.parametrize("turn, unit, point, cause", [
    (meter(), 1, "input:100/f32", "wrong-unit"), (meter(), 17, "holding:100/f32", "wrong-function"),
    (meter(silent=False), 17, "input:101/f32", "wrong-address"),
    (meter(silent=False), 17, "input:30101/f32", "wrong-address"),
    (meter(words=struct.unpack(">HH", struct.pack(">f", 230.1))[::-1], silent=False),
     17, "input:100/f32", "word-order"),
    (lambda request: request + meter()(request), 17, "input:100/f32", "adapter-echo")])
def test_one_wrong_thing_is_found_with_reads_and_the_command_works(turn, unit, point, cause):
    with Slave(turn) as slave:
        out = run("doctor", "-p", slave.path, "-u", unit, point, "--listen", "0", "--format", "json", code=1).stdout
        first = records(out, "cause")[0]
        assert first["cause"] == cause
        assert "230.1" in run(*shlex.split(first["try"])[1:]).stdout
        assert {request[2:4] for request in slave.requests} <= {"03", "04"}


@pytest.mark.parametrize("spoil, cause", [(lambda reply: None, "unit-silent"),
                                          (lambda reply: reply[:-1], "early-release")])
def test_a_unit_that_fails_now_and_then_is_not_called_healthy(spoil, cause):
    turns = itertools.cycle([lambda reply: reply] * 3 + [spoil])
    with Slave(lambda request: next(turns)(obliging(request))) as slave:
        out = run("doctor", "-p", slave.path, "-u", 5, "--listen", "0", "--format", "json", code=1).stdout
    first = records(out, "cause")[0]
    assert first["cause"] == cause and re.search(r"a good reply to \d+ of \d+ requests", first["evidence"])


@pytest.mark.parametrize("unit", [["-u", 1], []])
def test_a_wrong_rate_and_a_wrong_unit_together_are_found(start, unit):
    out = start("sim", "-u", 17, "-b", 9600, "--", FBUS, "doctor", "-b", 19200, *unit, "--listen", "0", "--duration",
                "200s", "--format", "json").communicate(timeout=240)[0]
    first = records(out, "cause")[0]
    assert (first["cause"], first["baud"]) == ("wrong-baud", 9600) and "-u 17" in first["try"]


def test_the_wrong_rate_is_found():
    out = run("sim", "-u", 7, "-b", 9600, "--", FBUS, "doctor", "-b", 19200, "-u", 7, "holding:0", "--listen", "0",
              "--format", "json", code=1).stdout
    assert [(cause["cause"], cause["baud"]) for cause in records(out, "cause")] == [("wrong-baud", 9600)]


@pytest.mark.parametrize("unit, point", [("4=uf-flowmeter", "flow"), ("4=uf-flowmeter", "total"),
                                         ("1=eastron-sdm120", "voltage")])
def test_a_named_point_with_conditions_or_a_float_is_examined(unit, point):
    assert "Healthy" in run("doctor", "-p", "sim:", "-u", unit, point).stdout


def test_a_healthy_unit_gets_no_cause_and_with_none_named_all_are_found():
    assert "Healthy" in run("doctor", "-p", "sim:", "-u", "3=riken-sd3", "concentration").stdout
    out = run("doctor", "-p", "sim:", "--duration", "12s", "--format", "json").stdout
    assert {2, 3} <= {line["unit"] for line in records(out, "unit")}


@pytest.mark.parametrize("signalled", [False, True])
def test_nothing_is_sent_while_another_master_talks(start, signalled):
    with Slave() as slave:
        doctor = start("doctor", "-p", slave.path, "-u", 5, "--listen", "1h" if signalled else "1s")
        said_since_open = []
        talk = b"".join(exchange(9, 0, [1]))

        def has_read_some():
            os.write(slave.end.own, talk)
            if signalled and any(os.path.realpath(link) == slave.path
                                 for link in Path(f"/proc/{doctor.pid}/fd").iterdir()):
                said_since_open.append(talk)
            return doctor.poll() is not None or len(said_since_open) > 25
        until(has_read_some)
        if signalled:
            doctor.send_signal(signal.SIGINT)
        out, errors = doctor.communicate(timeout=30)
        assert (doctor.returncode, slave.requests) == (1, []) and "two-masters" in out and "nothing was sent" in errors


def test_ctrl_c_gives_what_is_known_so_far(start):
    with Slave(lambda request: None) as slave:
        doctor = start("doctor", "-p", slave.path, "-u", 5, "--listen", "0")
        until(lambda: slave.requests)
        doctor.send_signal(signal.SIGINT)
        assert "unit 5 does not answer" in doctor.communicate(timeout=30)[0] and doctor.returncode == 1


def test_a_program_that_holds_the_port_is_named(start):
    with Slave(lambda request: None) as slave:
        holder = start("read", "-p", slave.path, "5:40001", "--timeout", "60s")
        until(lambda: slave.requests)
        (cause,) = records(run("doctor", "-p", slave.path, "-u", 5, "--format", "json", code=1).stdout, "cause")
        assert cause["cause"] == "port-in-use" and f"pid {holder.pid}" in cause["evidence"] and len(slave.requests) == 1


def live_causes(port, point, code=1):
    return records(run("doctor", "-p", port, "-u", 1, point, "--listen", "0", "--format", "json", code=code).stdout,
                   "cause")


@pytest.mark.parametrize("code, cause", [(4, "device-failure"), (6, "device-busy")])
def test_an_exception_is_not_a_read_that_works(code, cause):
    with Slave(lambda request: frame(bytes([1, request[1] | 0x80, code]))) as slave:
        (found,) = live_causes(slave.path, "holding:100")
    assert found["cause"] == cause and "try" not in found


@pytest.mark.parametrize("words, says", [((0x7FC0, 0), "gives NaN"), ((0x4F13, 0x1CC9), "has just worked")])
def test_a_large_float_or_a_nan_is_not_in_the_wrong_order(words, says):
    with Slave(lambda request: registers(request, *words)) as slave:
        out = run("doctor", "-p", slave.path, "-u", 1, "holding:100/f32", "--listen", "0").stdout
    assert says in out and ("Healthy" in out) == ("worked" in says)


def test_a_second_stop_bit_is_not_blamed_with_the_rate():
    line = ["--parity", "none", "--stop-bits", 2, "-u", 7]
    out = run("sim", "-b", 9600, *line, "--", FBUS, "doctor", "-b", 19200, *line, "holding:0", "--listen", "0",
              "--format", "value", code=1).stdout
    assert out.split() == ["wrong-baud"]


@pytest.mark.parametrize("answer, given, right", [(as_modbus_tcp, "rtu+tcp", "tcp"), (as_rtu, "tcp", "rtu+tcp")])
def test_the_other_transport_is_found(answer, given, right):
    with Server(answer) as server:
        (cause,) = live_causes(f"{given}://{server.address}", "holding:100")
        assert cause["cause"] == "wrong-transport" and f" {right}://{server.address} " in cause["try"]
        assert "100" in run(*shlex.split(cause["try"])[1:]).stdout


def test_a_telnet_server_is_named_and_nothing_is_sent():
    asked = []
    with Server(lambda request: asked.append(request) or b"", bytes.fromhex("fffb03fffd03fffb01fffd2c")) as server:
        out = run("doctor", "-p", f"rtu+tcp://{server.address}", "-u", 1, "--listen", "1s", "--format", "value", code=1)
    assert (out.stdout.split(), asked) == (["wrong-transport"], [])


ENERGY = [point("high", 4), point("low", 6), {"name": "energy", "formula": "high * 65536 + low"}]


@pytest.mark.parametrize("wanted, refused", [("holding:4..9", "holding:4..9"), ("energy", "holding:6")])
def test_all_that_is_asked_for_is_read(tmp_path, wanted, refused):
    words = ["-u", made_decoder(tmp_path, ENERGY, fbus_decoder=3) if wanted == "energy" else 1, wanted, "--listen", 0,
             "--format", "json"]
    with Slave(Unit({6: None})) as slave:
        (cause,) = records(run("doctor", "-p", slave.path, *words, code=1).stdout, "cause")
    assert cause["cause"] == "wrong-address" and refused in cause["evidence"] and "try" not in cause


def test_a_range_that_a_device_ignores_is_not_healthy():
    with Slave(lambda request: obliging(request) if request[5] == 1 else None) as slave:
        out = run("doctor", "-p", slave.path, "-u", 1, "holding:4..9", "--listen", 0, "--timeout", "500ms", code=1)
    assert "wrong-address" in out.stdout and "has just worked" not in out.stdout


@pytest.mark.parametrize("unit, wanted", [("4=uf-flowmeter", "flow"), ("2=saginomiya-lne", "ch1.*"), ("7", "coil:0..7"),
                                          ("7", "400108.03"), ("126=sunspec", "m103.W"),
                                          ("126=sunspec", "m103.*")])
def test_the_read_that_worked_is_the_one_that_was_asked_for(unit, wanted):
    (line,) = records(run("doctor", "-p", "sim:", "-u", unit, wanted, "--format", "json").stdout, "unit")
    assert shlex.split(line["try"])[-2:] == [unit, wanted]
    run(*shlex.split(line["try"])[1:])


def test_a_sunspec_device_with_no_point_named_gets_a_read_that_works():
    (line,) = records(run("doctor", "-p", "sim:", "-u", "126=sunspec", "--format", "json").stdout, "unit")
    assert run(*shlex.split(line["try"])[1:]).stdout.startswith("m1.")


def test_a_value_that_its_device_calls_invalid_is_not_healthy():
    out = run("sim", "-u", "3=riken-sd3", "--set", "3:sensor_fault=1", "--", FBUS, "doctor", "-u", "3=riken-sd3",
              "concentration", "--listen", 0).stdout
    assert "the sensor has failed" in out and "Healthy" not in out


@pytest.mark.parametrize("turn", [2, 3, 4, 5])
def test_another_master_ends_the_reads_of_a_range(turn):
    def interrupted(request):
        return [b"".join(exchange(9, 0, [1])), 0.02, obliging(request)]
    with Slave(*[obliging] * (turn - 1), interrupted, obliging) as slave:
        out = run("doctor", "-p", slave.path, "-u", 1, "holding:0..999", "--listen", 0, "--format", "value", code=1)
        assert (out.stdout.split(), len(slave.requests)) == (["two-masters"], turn)


def test_the_limits_of_a_bus_file_hold_for_the_doctor_and_its_command(tmp_path):
    (tmp_path / "bus.json").write_text('{"fbus_bus": 1, "units": {"1": null}, "max_read": 10}')
    with Slave(lambda request: obliging(request) if request[5] <= 10 else frame(b"\x01\x83\x03")) as slave:
        out = run("doctor", "-p", slave.path, "--bus", tmp_path / "bus.json", "-u", 1, "holding:0..29", "--listen", 0,
                  "--format", "json").stdout
        assert len(run(*shlex.split(records(out, "unit")[0]["try"])[1:]).stdout.splitlines()) == 30


def test_ctrl_c_within_a_range_still_gives_the_unit(start):
    with Slave(obliging, obliging, obliging, lambda request: None) as slave:
        doctor = start("doctor", "-p", slave.path, "-u", 1, "holding:0..999", "--listen", 0, "--timeout", "60s")
        until(lambda: len(slave.requests) > 3)
        doctor.send_signal(signal.SIGINT)
        assert "Unit 1 answers" in doctor.communicate(timeout=30)[0]


def test_a_command_for_less_than_was_asked_for_says_so():
    with Slave(lambda request: obliging(request) if request[1] == 4 else frame(b"\x01\x83\x01")) as slave:
        done = run("doctor", "-p", slave.path, "-u", 1, "holding:4..9", "--listen", 0, code=1)
    assert "wrong-function" in done.stdout and "only the first raw value of holding:4..9" in done.stderr


def test_a_lost_reply_to_the_whole_range_counts():
    with Slave(obliging, obliging, lambda request: None, obliging) as slave:
        assert [cause["cause"] for cause in live_causes(slave.path, "holding:4..9")] == ["unit-silent"]
