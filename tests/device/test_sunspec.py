"""SunSpec devices, served from bare registers by a server of the test's own."""
import json
import math
import random
import socket
import socketserver
import struct
import threading
from decimal import Decimal

import pytest
from capture_files import Tcp, mbap, pcap, timed
from fbus_tools import ROOT, Capture, exchange, records, run

OFFICIAL = ROOT.parent / "shared" / "sunspec"
needs_official = pytest.mark.skipif(not OFFICIAL.exists(), reason="the official models are not here")
MARKER = [0x5375, 0x6E53]
END = [0xFFFF, 0]
W, W_SF, HZ, HZ_SF, WH, ST = 12, 13, 14, 15, 22, 36  # In models 101 to 103, after the header


def model(number, length, values=()):
    return [number, length, *(dict(values).get(at, 0) & 0xFFFF for at in range(length))]


def common(name, length=66):
    return model(1, length, dict(enumerate(struct.unpack(">16H", name.encode().ljust(32, b"\0")))))


INVERTER = model(103, 50, {W: 1234, W_SF: -1, HZ: 0xFFFF, HZ_SF: -2, ST: 4, 16: 5, 17: 0x8000, 18: 5, 19: 11, 39: 0x81})


class Device(socketserver.ThreadingTCPServer):
    """Unit 126. It refuses what lies outside `words`, and calls `before` at each request."""
    daemon_threads = True

    def __init__(self, words, base):
        super().__init__(("127.0.0.1", 0), None)
        self.words, self.base, self.reads, self.before = words, base, [], lambda: None
        self.args = ["-p", f"tcp://127.0.0.1:{self.server_address[1]}"]

    def finish_request(self, client, _):
        while len(request := client.recv(12, socket.MSG_WAITALL)) == 12:
            address, count = struct.unpack(">HH", request[8:])
            self.reads.append((request[7], address, count))
            if self.before() == "asleep":
                continue
            words = self.words[address - self.base:][:count] if address >= self.base and request[7] == 3 else []
            pdu = struct.pack(f">BB{count}H", 3, 2 * count, *words) if len(words) == count else bytes(
                [request[7] | 0x80, 2])
            client.sendall(request[:4] + struct.pack(">HB", len(pdu) + 1, request[6]) + pdu)

    def run(self, *words, binding="sunspec", code=0):
        return run("read", *self.args, "-u", f"126={binding}", "--format", "json", *words, code=code)

    def read(self, *words, **options):
        return {line["name"]: line for line in map(json.loads, self.run(*words, **options).stdout.splitlines())}


@pytest.fixture
def serve():
    devices = []

    def begin(words, base=40000):
        devices.append(Device(words, base))
        threading.Thread(target=devices[-1].serve_forever, args=[0.01], daemon=True).start()
        return devices[-1]

    yield begin
    for device in devices:
        device.shutdown()
        device.server_close()


@pytest.mark.parametrize("base", [40000, 0, 50000])
def test_names_scales_units_labels_and_what_is_not_implemented(serve, base):
    chain = MARKER + common("Kö", 65) + model(64999, 7) + INVERTER + common("Meter") + END
    device = serve(chain, base)
    got = device.read()
    assert [got[name]["value"] for name in ("m1.Mn", "m1_2.Mn", "m103.W")] == ["Kö", "Meter", 123.4]
    assert (got["m103.W"]["uom"], got["m103.St"]["label"]) == ("W", "MPPT")
    assert got["m103.Evt1"]["label"] == "GROUND_FAULT,OVER_TEMP"
    for name in ("m103.Hz", "m103.WH", "m1.SN"):
        assert (got[name]["value"], got[name]["invalid"]) == (None, "not implemented")
    assert got["m103.VA"]["value"] is got["m103.VAr"]["value"] is None  # Their factors are missing, and 11
    assert "64999" in device.run().stderr
    assert "m103" in device.run("m101.W", code=2).stderr
    device.run("--check", "m103.W>100")
    device.run("--check", "m103.Hz<100", code=1)


def test_the_devices_lengths_are_trusted(serve):
    chain = model(101, 13, {W: 5}) + model(103, 60, {W: 7}) + model(160, 68, {8 + 40 + 11: 9})
    got = serve(MARKER + chain + END).read()
    assert "m101.Hz" not in got and got["m101.W"]["value"] is None  # Its factor is cut off
    assert (got["m103.W"]["value"], got["m160.module.3.DCW"]["value"]) == (7, 9)
    assert "m160.module.4.DCW" not in got


def test_a_value_and_its_factor_come_from_one_request(serve):
    device = serve(MARKER + model(701, 153) + END)

    def change_scale():
        digits = len(device.reads) % 3
        device.words[4 + 8], device.words[4 + 114] = 12 * 10 ** digits, -digits & 0xFFFF
    device.before = change_scale
    done = device.run("--count", 4)
    assert [line["value"] for line in map(json.loads, done.stdout.splitlines()) if line["name"] == "m701.W"] == [12] * 4


def test_a_factor_that_is_too_far_away_must_hold_still(serve):
    device = serve(MARKER + model(160, 248, {2: 1, 8 + 220 + 11: 9}) + END)
    assert device.read("m160.module.12.DCW")["m160.module.12.DCW"]["value"] == 90
    device.before = lambda: device.words.__setitem__(4 + 2, len(device.reads) % 3)
    assert "changed the scale factor" in device.run("m160.module.12.DCW", code=6).stderr


def test_a_chain_that_changes_while_it_is_polled_gives_no_wrong_value(serve):
    device = serve(MARKER + INVERTER + END)
    device.before = lambda: device.words.__setitem__(2, 203 if len(device.reads) > 4 else 103)
    lines = map(json.loads, device.run("m103.W", "--count", 2).stdout.splitlines())
    assert [line["value"] for line in lines] == [123.4, None]


@pytest.mark.parametrize("tail, note", [([0xFFFF], False), ([], True), ([0, 0, 0], True)])
def test_chains_that_end_badly_are_read(serve, tail, note):
    done = serve(MARKER + INVERTER + tail).run("m103.W")
    assert (json.loads(done.stdout)["value"], "no end marker" in done.stderr) == (123.4, note)


@pytest.mark.parametrize("words, code, message", [
    (MARKER + [64999, 0] * 400, 6, "limit of 256 models"), (MARKER + INVERTER + [103, 65534], 6, "65536 addresses"),
    ([1] * 9, 5, "no SunSpec marker")])
def test_chains_that_cannot_be_read(serve, words, code, message):
    assert message in serve(words).run(code=code).stderr


def test_polling_waits_for_an_inverter_that_sleeps(serve, start):
    device = serve(MARKER + INVERTER + END)
    device.before = lambda: "asleep"
    words = ["read", *device.args, "-u", "126=sunspec", "m103.W", "--format", "json", "--timeout", "100ms"]
    run(*words, code=4)
    poller = start(*words, "--every", "10ms")
    assert any("polling begins once" in line for line in poller.stderr)
    device.before = lambda: None
    assert next(line["value"] for line in map(json.loads, poller.stdout) if "value" in line) == 123.4


def test_no_point_is_written_and_a_dry_run_lists_the_search():
    assert "read-only" in run("write", "-p", "sim:", "-u", "126=sunspec", "m103.W=1", "--force", code=2).stderr
    listed = run("read", "-u", "126=sunspec", "m103.W", "--dry-run", "--format", "json").stdout
    assert [json.loads(line)["address"] for line in listed.splitlines()] == [40000, 0, 50000]


def test_the_examples_addresses_are_neither_exported_nor_restored(tmp_path):
    assert "cannot be exported" in run("devices", "export", "sunspec", "--to", "csv", code=2).stderr
    line = {"unit": 126, "name": "m103.W", "value": 1, "raw": [1], "device": "sunspec", "fbus_settings": 1}
    (tmp_path / "backup").write_text(json.dumps(line))
    run("write", "-p", "sim:", "-u", "126=sunspec", "--from", tmp_path / "backup", "--force", code=2)


def test_a_log_and_a_report_of_the_readings(serve, tmp_path):
    device = serve(MARKER + INVERTER + END)
    device.run("m103.W", "--report", tmp_path / "a.html")
    assert "123.4" in (tmp_path / "a.html").read_text() and "bus report" not in (tmp_path / "a.html").read_text()
    run("read", *device.args, "-u", "126=sunspec", "m103.W", "--log", tmp_path / "a.csv")
    assert "123.4" in (tmp_path / "a.csv").read_text()


def test_a_scan_recognises_it(serve):
    device = serve(MARKER + INVERTER + END, 50000)
    assert json.loads(run("scan", *device.args, 126, "--format", "json").stdout)["device"] == "sunspec"


def named_values(*words):
    frames = records(run("replay", *words, "--format", "json").stdout, "frame")
    return [(value["name"], value["value"]) for frame in frames
            for value in frame.get("values", []) if value["name"].endswith(".W") and not value.get("unscaled")]


@pytest.mark.parametrize("binding", [[], ["-u", "126=sunspec"]])
def test_a_replay_names_values_once_it_has_seen_the_chain(tmp_path, binding):
    words = MARKER + common("A", 65) + INVERTER + END
    capture = Capture()
    for at, count in [(71, 50), (0, 3), (3, 1), (69, 1), (70, 1), (71, 50), (121, 1), (71 + W, 1), (71 + W, 2)]:
        capture.poll(126, 40000 + at, words[at:at + count])
    capture.poll(126, 40069, model(203, 105, {16: 77})[:60])
    path = capture.save(tmp_path / "a.fbus")
    assert named_values(path, *binding, "--fail-on", "warning") == [("m103.W", 123.4)] * 2 + [("m203.W", 77)]


def test_a_chain_holds_for_later_connections_to_its_server_alone(tmp_path):
    words, packets = MARKER + INVERTER + END, []
    for client, server, at in [(1, "192.0.2.2", 0), (2, "192.0.2.2", 4), (3, "192.0.2.3", 4)]:
        tcp = Tcp(("192.0.2.1", 50000 + client), (server, 502))
        packets += tcp.open()
        packets += [tcp.send(side, mbap(1, one[:-2])) for side, one in enumerate(exchange(1, 40000 + at, words[at:]))]
        packets += tcp.close()
    (tmp_path / "a.pcap").write_bytes(pcap(101, timed(packets)))
    assert named_values(tmp_path / "a.pcap", "--report", tmp_path / "a.html") == [("m103.W", 123.4)] * 2


def test_a_recording_of_a_read_has_the_chain(serve, tmp_path):
    serve(MARKER + INVERTER + END).run("m103.W", "--save", tmp_path / "a.pcapng")
    assert named_values(tmp_path / "a.pcapng", "--report", tmp_path / "a.html") == [("m103.W", 123.4)]


def test_a_model_of_the_users_own(serve, tmp_path, monkeypatch):
    made = (ROOT / "tests/fuzz/corpus/sunspec/made").read_bytes().split(b"\0")[0]
    (tmp_path / "model_64900.json").write_bytes(made)
    (tmp_path / "model_7.json").write_text('{"id": 7,\n"group": {"name": "x", "points": [{"name": "a", "type": "b"}]}}')
    device = serve(MARKER + [64900, 10, 2, 0xFFFF, 0xC0A8, 1, 2300, 1, 2310, 1, 9, 9] + END)
    got = device.read(binding=f"sunspec:models={tmp_path}")
    assert [got[name]["value"] for name in ("m64900.Ip", "m64900.g.2.V")] == ["192.168.0.1", 231.0]
    assert "m64900.g.3.V" not in got
    monkeypatch.setenv("FBUS_DECODERS", str(tmp_path))
    assert "model_7.json:2" in device.run("m64900.g.1.V").stderr
    assert "model_" not in run("devices", "--format", "value").stdout


@needs_official
def test_a_real_inverter(serve):
    real = json.loads((OFFICIAL / "sma-sunny-boy.json").read_text())
    got = serve(real["words"], real["first"]).read()
    assert {name: got[name]["value"] for name in real["values"]} == real["values"]


def fill(group, prefix, scopes, words, wanted, dice):
    """Makes up registers for a group of an official file, and notes the number that each plain point stands for."""
    scopes = dict(scopes)
    counts = {"NCrv", "NPt", "NCrvSet", "NCtl", "NPrt", "NStr", "NMod", "NProf", "IVLen"}
    for point in group.get("points", []):
        scopes[point["name"]] = (dice.randint(-3, 2) if point["type"] == "sunssf" else
                                 2 if point["name"] in counts else dice.randint(1, 9999))
    for point in group.get("points", []):
        raw, factor = scopes[point["name"]], point.get("sf", 0)
        data = raw.to_bytes(2 * point["size"], "big", signed=True)
        data = struct.pack(">f", raw) if point["type"] == "float32" else data
        words += struct.unpack(f">{point['size']}H", data)
        if point["type"] not in ("pad", "string", "ipaddr", "ipv6addr", "eui48"):
            wanted[prefix + point["name"]] = (float(Decimal(raw).scaleb(scopes.get(factor, factor))),
                                              point.get("units", "").strip() if point["type"] != "sunssf" else "")
    for inner in group.get("groups", []):
        count = inner.get("count", 1)
        for number in [""] if count == 1 else ["1.", "2."]:
            fill(inner, f"{prefix}{inner['name']}.{number}", scopes, words, wanted, dice)


@needs_official
@pytest.mark.parametrize("binding, least", [("sunspec", 26), (f"sunspec:models={OFFICIAL / 'models'}", 112)])
def test_each_official_model_decodes_as_its_file_says(serve, binding, least):
    chain, wanted, dice = list(MARKER), {}, random.Random(1)
    for path in sorted((OFFICIAL / "models").glob("model_*.json")):
        official, words = json.loads(path.read_text()), []
        prefix = f"m{official['id']}."
        fill(official["group"], prefix, {}, words, wanted, dice)
        chain += [official["id"], len(words) - 2, *words[2:]]
        wanted.update({prefix + "ID": (official["id"], ""), prefix + "L": (len(words) - 2, "")})
    got = serve(chain + END).read(binding=binding)
    models = {name.split(".")[0] for name in got}
    assert len(models) == least
    wrong = [name for name, (value, uom) in wanted.items() if name.split(".")[0] in models
             and not (math.isclose(got[name]["value"], value) and got[name].get("uom", "") == uom)]
    assert wrong == []


@pytest.mark.parametrize("base", [0, 40000, 50000])
def test_the_doctor_reads_a_point_where_the_devices_chain_has_it(serve, base):
    device = serve(MARKER + model(64999, 7) + INVERTER + END, base)
    (line,) = records(run("doctor", *device.args, "-u", "126=sunspec", "m103.W", "--listen", 0, "--format",
                          "json").stdout, "unit")
    assert line["try"].endswith(" m103.W") and device.reads[-1][1] == base + 2 + 9 + 2 + W


def test_the_doctor_says_that_a_device_has_no_sunspec(serve):
    assert "no SunSpec marker" in run("doctor", *serve([1] * 9).args, "-u", "126=sunspec", "--listen", 0, code=1).stdout


def test_the_doctor_finds_the_marker_of_a_device_that_ignores_other_addresses(serve):
    device = serve(MARKER + INVERTER + END, 0)
    device.before = lambda: "asleep" if device.reads[-1][1] > 1000 else None
    assert "Healthy" in run("doctor", *device.args, "-u", "126=sunspec", "m103.W", "--listen", 0).stdout
