"""fbus doctor on what people paste: made-up logs, and the logs of real masters with a faulty device."""
import json
import struct
import subprocess
import sys

import pytest
from fbus_tools import FBUS, ROOT, frame, records, run
from peers import Slave, obliging

PASTES = ROOT / "tests/data/pastes"
TRUTH = json.loads((PASTES / "truth.json").read_text())


def causes_of(path):
    done = subprocess.run([FBUS, "doctor", path, "--format", "json"], capture_output=True, text=True, timeout=60)
    causes = records(done.stdout, "cause")
    assert done.returncode == (1 if causes else 0), done.stderr
    return causes


def first_cause(path):
    return next((cause["cause"] for cause in causes_of(path)), "healthy")


def events_of(path):
    return [json.loads(line) for line in run("replay", path, "--format", "json").stdout.splitlines()]


def bytes_of(path):
    return "".join(event["hex"] for event in events_of(path) if event["type"] in ("frame", "junk"))


@pytest.fixture
def paste(tmp_path):
    def save(text):
        (tmp_path / "paste.log").write_text(text)
        return tmp_path / "paste.log"
    return save


@pytest.mark.parametrize("name", TRUTH)
def test_a_paste_gives_its_bytes_and_its_cause(name):
    truth = TRUTH[name]
    if truth["bytes"]:
        assert bytes_of(PASTES / name) == truth["bytes"]
    if truth["cause"]:
        assert first_cause(PASTES / name) == truth["cause"]
    else:
        assert {cause["confidence"] for cause in causes_of(PASTES / name)} == {"possible"}


ASK = ANSWER = "00 2A 00 00 00 06 09 06 00 10 00 63"


@pytest.mark.parametrize("text", [
    f"TX {ASK}\nRX {ANSWER}\n", f"{ASK}\n{ANSWER}\n",
    f"TX {ASK}\nRX {ANSWER[:20]}\nRX {ANSWER[21:]}\n",
    "TX: 0, 42, 0, 0, 0, 6, 9, 6, 0, 16, 0, 99\nRX: 0, 42, 0, 0, 0, 6, 9, 6, 0, 16, 0, 99\n",
    f"Tx\n[{ASK[:20]}]{ASK[20:]}\nRx\n[{ANSWER[:20]}]{ANSWER[20:]}\n"],
    ids=["directed", "bare", "split", "decimal", "header in brackets"])
def test_modbus_tcp_in_a_log_is_paired_by_transaction(paste, text):
    frames = [event for event in events_of(paste(text)) if event["type"] == "frame"]
    assert [(one["role"], one["transaction"], one.get("request")) for one in frames] == [
        ("request", 42, None), ("response", 42, 0)]


def test_a_servers_log_of_modbus_tcp_is_read_from_the_clients_side(paste):
    text = "received 00 07 00 00 00 06 01 04 00 02 00 01\nsent 00 07 00 00 00 05 01 04 02 00 09\n"
    assert [event["role"] for event in events_of(paste(text)) if event["type"] == "frame"] == ["request", "response"]


def test_the_dump_of_a_packet_gives_its_payload(paste):
    message = bytes.fromhex(ASK)
    packet = (struct.pack(">BBHIBBH4s4s", 0x45, 0, 40 + len(message), 0, 64, 6, 0, b"\xc0\0\2\1", b"\xc0\0\2\2")
              + struct.pack(">HHIIBBHI", 50000, 502, 1, 1, 0x50, 0x18, 512, 0) + message)
    rows = [f"\t0x{at:04x}:  {packet[at:at + 16].hex(' ', -2)}\n" for at in range(0, len(packet), 16)]
    assert bytes_of(paste("".join(rows))) == message.hex()


@pytest.mark.parametrize("line, cause, advice", [
    ("[10:01:02][W][modbus:118]: Modbus CRC Check failed! 1A2B!=77C0", "unexplained", "direction: BOTH"),
    ("[10:01:02][W][modbus:118]: Modbus CRC Check failed! 1A2B!=2B1A", "crc-byte-order", "direction: BOTH"),
    ("[10:01:02][D][modbus:130]: Modbus error function code: 0x84 exception: 1", "wrong-function", "uart:"),
    ("pymodbus.exceptions.ModbusIOException: No response received after 3 retries", "unit-silent", "DEBUG"),
    ("ExceptionResponse(dev_id=4, function_code=131, exception_code=2)", "wrong-address", "debug log"),
    ("Read input register failed: Connection timed out", "unit-silent", "modbus_set_debug"),
    ("Read input register failed: Slave device or server failure", "device-failure", "modbus_set_debug"),
    ("Reading failed, result = 226", "unit-silent", "ModbusMaster"),
    ("Error code: 0xE3", "unexplained", "ModbusMaster"),
    ("E (5120) MB_CONTROLLER_MASTER: request failure error=(0x107) (ESP_ERR_TIMEOUT).", "unit-silent", "menuconfig"),
    ("Request result: 0xE4, Mem: 40112", "unit-silent", "MODBUSRTU_DEBUG"),
    ("Request result: 0x1", "wrong-function", "MODBUSRTU_DEBUG"),
    ('modbus.3 warn Poll error count: 4 code: "App Timeout"', "unit-silent", "debug log"),
    ("ModbusInvalidResponseError: Response length is invalid 0", "unit-silent", "set_verbose"),
    ("tank: Data length error, expected 25 got 3", "reader-out-of-step", "DEBUG=modbus-serial"),
    ("tank: Data length error, expected 11 got 17", "device-quirk", "DEBUG=modbus-serial"),
    ("pump: modbus: response data size '6' does not match count '4'", "device-quirk", "trace"),
    ("pump: modbus: response slave id '14' does not match request '12'", "reader-out-of-step", "trace"),
    ("Read input register failed: Response not from requested slave", "reader-out-of-step", "modbus_set_debug"),
    ("could not open port /dev/ttyUSB1: [Errno 16] Device or resource busy", "port-in-use", "debug log")])
def test_a_log_of_words_says_what_it_can_show_and_how_to_get_bytes(paste, line, cause, advice):
    path = paste(f"{line}\n" * 3)
    first = causes_of(path)[0]
    assert first["cause"] == cause and first["confidence"] != "sure"
    assert advice in first["remedy"] and "no bus bytes" in first["evidence"]
    assert advice in run("replay", path, code=2).stderr


def test_text_with_no_bytes_and_no_known_error_is_refused(paste):
    assert "no bus bytes" in run("doctor", paste("The pump stopped at noon.\n"), code=2).stderr


def test_a_crc_error_beside_sound_bytes_is_the_programs(paste):
    request, reply = frame(bytes.fromhex("050400080001")), frame(bytes.fromhex("0504020123"))
    assert first_cause(paste(f"[D][uart_debug:114]: >>> {request.hex(':')}\n"
                             "[W][modbus:145]: Modbus CRC Check failed! 1234!=4C77\n"
                             f"[D][uart_debug:114]: <<< {reply.hex(':')}\n")) == "reader-out-of-step"


def test_a_refused_write_is_not_told_to_use_a_read(paste):
    request, reply = frame(bytes.fromhex("01069c4a0001")), frame(bytes.fromhex("018602"))
    (cause,) = causes_of(paste(f"TX: {request.hex(' ')}\nRX: {reply.hex(' ')}\n"))
    assert cause["remedy"] == "send address 9"


def rtu(body):
    return frame(bytes.fromhex(body))


def exchanges(*frames):
    """A log of requests and replies in turn."""
    return "".join(f"{'RX' if at % 2 else 'TX'}: {one.hex(' ')}\n" for at, one in enumerate(frames) if one)


def in_0x(data):
    return " ".join(map(hex, data))


READ, REPLY = rtu("1c0400300001"), rtu("1c040202bd")
TCP_READ, TCP_REPLY = bytes.fromhex("0151000000061c0400300001"), bytes.fromhex("0151000000051c040202bd")
TCP_NEXT = b"\x01\x52" + TCP_READ[2:]
WIDE_COUNT = rtu("1c04000202bd")
WRITE = rtu("1c0600300007")
KINDS = {
    "a master's error quotes its own request": (
        f"InvalidResponseError: Checksum error in rtu mode. The response is: {READ[:7]!r}\n", "adapter-echo", READ[:7]),
    "the echo of a request that is logged without its CRC": (
        exchanges(READ[:-2], READ + REPLY), "adapter-echo", READ[:-2] + READ + REPLY),
    "the reply to a write that is logged without its CRC": (exchanges(WRITE[:-2], WRITE), "healthy", None),
    "an exception that is logged without its CRC": (exchanges(READ, b"\x1c\x84\x01"), "wrong-function", None),
    "a count in two bytes, read five bytes at a time": (
        exchanges(READ, WIDE_COUNT[:5], READ, (WIDE_COUNT * 2)[5:10]), "device-quirk", None),
    "a reply with no data and another function": (exchanges(rtu("1c1000300001020007"), rtu("1c0200")),
                                                  "device-quirk", None),
    "a request whose address was changed and its CRC not": (
        exchanges(READ[:3] + b"\x31" + READ[4:]), "crc-byte-order", None),
    "pulses before the reply": (exchanges(READ, bytes.fromhex("fff7ffffdffffffbffffbfff") + REPLY[:4] + b"\x7f\x31"),
                                "no-bias", None),
    "lines of text with a binary checksum": (exchanges(b"RSTAT\x9e\x05\r", b"(OK 17\xc4\x88\r"), "not-modbus", None),
    "a length in the header that is one too many": (
        exchanges(TCP_READ, TCP_REPLY[:5] + b"\x06" + TCP_REPLY[6:]), "device-quirk", None),
    "a timed log that ends on a request": (
        f"08:14:02.110 TX: {READ.hex(' ')}\n08:14:02.141 RX: {REPLY.hex(' ')}\n"
        f"08:14:02.175 TX: {rtu('1c0400340001').hex(' ')}\n", "healthy", None),
    "a reply that is named after its request": (
        f"Request: {READ.hex(' ')}\nResponse to read request: {REPLY.hex(' ')}\n", "healthy", READ + REPLY),
    "ModbusMaster's buffer with the request in it": (
        f"Error 227\nResponse: {(READ + REPLY).hex(' ')}\n", "adapter-echo", READ + REPLY),
    "bytes in bold": (f"TX: {READ.hex(' ')}\nRX: **1c 04** {REPLY[2:].hex(' ')}\n", "healthy", READ + REPLY),
    "a CRC error in no bytes": ("failed to read: CRC Error in received frame: 0 bytes:\n", "unit-silent", None),
    "NModbus's transaction number": (
        "Response was not of expected transaction ID. Expected 412, received 411.\n", "timeout-too-short", None),
    "Node-RED's name of a message": (
        "Remove Message Out:<64f1c7a2d93e0b5518c47e90>\nError: Data length error, expected 13 got 2\n",
        "reader-out-of-step", None),
    "a stray byte that pushes each reply further": (
        exchanges(READ, b"\0" + REPLY[:-1], READ, REPLY[-1:] + b"\0\0" + REPLY[:4]), "no-bias", None),
    "a meter that speaks SML": (f"RX: {'1b ' * 4}{'01 ' * 4}76 05 00 2a 44 10 62 00\n", "not-modbus", None),
    "dumps of one register, which XOR to zero": (
        "".join(f"REPLY: {word * 8}\n" for word in ("a4 02 ", "b3 01 ", "a7 02 ")), "unexplained", None),
    "a web server on the port": (exchanges(TCP_READ, b"HTTP/1.1 400"), "not-modbus", None),
    "a slow refusal that the client waited for": (
        f"09:10:11.000 TX: {TCP_READ.hex(' ')}\n09:10:17.000 RX: 01 51 00 00 00 03 1c 84 02\n", "wrong-address", None),
    "pymodbus's last frames on one line": (
        f"ERROR: no reply >>>>> send: {in_0x(TCP_READ)} >>>>> recv: {in_0x(TCP_REPLY)} extra data: 0x9 0x9 "
        f">>>>> send: {in_0x(TCP_NEXT)} >>>>> recv: {in_0x(TCP_NEXT[:2] + TCP_REPLY[2:])} extra data:\n",
        "healthy", TCP_READ + TCP_REPLY + TCP_NEXT + TCP_NEXT[:2] + TCP_REPLY[2:]),
    "ESPHome's list of a request's fields": (
        "[V][modbus_controller:601]: Command sent 4 0x30 1 send_count: 1\n"
        f"[D][uart_debug:114]: >>> {READ.hex(':')}\n[D][uart_debug:114]: <<< {REPLY.hex(':')}\n",
        "healthy", READ + REPLY),
    "the name of a Java object": (
        f"Last request: {READ.hex(' ')}\ntry 2 failed. Request: ReadInputRegistersRequest@5e0fb1 (unit id 28)\n",
        "unit-silent", READ),
    "jamod's one received byte": (
        f"Last request: {READ.hex(' ')}\nCRC Error in received frame: 1 bytes: 1c\n", "bytes-lost", READ + READ[:1]),
    "jsmodbus's copy of the PDU": (
        f"handler flushing new request <Buffer {TCP_READ.hex(' ')}> +2ms\n"
        "handler receiving new data <Buffer 01 51 00 00 00 03 1c 84 04> +9ms\n"
        "response-factory fc 132 payload <Buffer 84 04> +0ms\n",
        "device-failure", TCP_READ + bytes.fromhex("0151000000031c8404")),
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_kind_of_paste_gives_its_cause(paste, kind):
    text, cause, data = KINDS[kind]
    assert first_cause(paste(text)) == cause
    if data:
        assert bytes_of(paste(text)) == data.hex()


@pytest.mark.parametrize("reply", [bytes(6), b"\x1c\x84"], ids=["zeros", "exception with no reason"])
def test_a_reply_that_shows_little_gives_nothing_likely(paste, reply):
    assert {cause["confidence"] for cause in causes_of(paste(exchanges(READ, reply)))} == {"possible"}


@pytest.mark.parametrize("name, words", [("tcp-late-reply", "stops waiting"),
                                         ("solarman-wrong-serial", "serial number")])
def test_the_report_of_a_log_has_the_doctors_cause(tmp_path, name, words):
    run("replay", PASTES / f"{name}.log", "--report", tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text()
    assert words in page and "No faults were found" not in page


@pytest.mark.parametrize("name", ["tcp-late-reply.log", "reply-rotated.log", "inverted-line-passed-over.log"])
def test_a_saved_log_keeps_its_cause_and_gains_no_line_setting(tmp_path, name):
    run("replay", PASTES / name, "--save", tmp_path / "a.fbus")
    assert "# baud" not in (tmp_path / "a.fbus").read_text()
    assert first_cause(tmp_path / "a.fbus") == TRUTH[name]["cause"]
    assert "saved from a log" in run("doctor", tmp_path / "a.fbus", code=1).stderr


def test_a_timeout_setting_is_no_error(paste):
    assert "no bus bytes" in run("doctor", paste("Set response timeout to 3 sec, 0 us\n"), code=2).stderr


@pytest.mark.parametrize("after_loss", [True, False])
def test_a_refused_read_is_excused_only_after_a_lost_reply(paste, after_loss):
    damaged = [READ, REPLY[:3] + b"\x22" + REPLY[4:]]
    refused = [rtu("1c0300300001"), rtu("1c8301")]
    first, second = (damaged, refused) if after_loss else (refused, damaged)
    causes = causes_of(paste(exchanges(READ, REPLY, *first, READ, REPLY, *second, READ, REPLY)))
    assert {cause["cause"] for cause in causes} == {"interference"} | (set() if after_loss else {"wrong-function"})


PYMODBUS = """
import logging, sys
from pymodbus_versions import ask
logging.basicConfig(level=logging.DEBUG, stream=sys.stdout)
logging.getLogger("pymodbus").setLevel(logging.DEBUG)
ask(sys.argv[1], bytes([5, 3, 0, 7, 0, 2]), float(sys.argv[2]))
"""
FAULTS = {"healthy": lambda request, reply: reply, "unit-silent": lambda request, reply: None,
          "wrong-address": lambda request, reply: frame(b"\x05\x83\x02"),
          "crc-byte-order": lambda request, reply: reply[:-2] + reply[:-3:-1],
          "interference": lambda request, reply: reply[:4] + bytes([reply[4] ^ 8]) + reply[5:]}


@pytest.mark.parametrize("master", ["mbpoll", "pymodbus"])
@pytest.mark.parametrize("cause", FAULTS)
def test_a_real_masters_own_log_shows_the_fault(paste, master, cause):
    replies = []

    def turn(request):
        replies.append(FAULTS[cause](request, obliging(request)))
        return replies[-1]

    timeout = "0.2" if cause == "unit-silent" else "10"
    with Slave(turn) as slave:
        command = (["stdbuf", "-o0", "mbpoll", "-m", "rtu", "-P", "none", "-a", "5", "-r", "8", "-c", "2", "-1", "-v",
                    "-o",
                    timeout, slave.path] if master == "mbpoll"
                   else [sys.executable, "-c", PYMODBUS, slave.path, timeout])
        log = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=60,
                             cwd=ROOT / "tests/support").stdout
    assert first_cause(paste(log)) == cause, log
    if cause != "unit-silent":
        assert bytes_of(paste(log)) == frame(bytes.fromhex(slave.requests[0])).hex() + replies[0].hex(), log


@pytest.mark.parametrize("reply, warns", [("00 | {}", True), ("{} | FF", True), ("FE FF | {}", True),
                                          ("{} | 12 ms", False), ("{} (07)", False)])
def test_stray_bytes_that_are_set_off_from_a_frame_are_not_dropped_in_silence(paste, reply, warns):
    log = paste(f"TX: 01 03 00 00 00 01 84 0A\nRX: {reply.format('01 03 02 00 05 78 47')}\n" * 3)
    assert ("may hold bus bytes" in run("doctor", log).stderr) == warns
