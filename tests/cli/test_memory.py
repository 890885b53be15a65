"""A replay's memory must not grow with its input, whatever it keeps from poll to poll."""
import struct
import subprocess

import pytest
from fbus_tools import FBUS, Capture, frame


@pytest.fixture(scope="module")
def captures(tmp_path_factory):
    """A shorter and a longer one, in which the values change, and every other request is a new one."""
    capture = Capture()
    paths = []
    for count in range(1, 60_001):
        capture.poll(2, count if count % 2 else 13, [count % 1000, count])
        if count in (15_000, 60_000):
            paths.append(capture.save(tmp_path_factory.mktemp("memory") / "bus.fbus"))
    return paths


def peak_megabytes(capture, words):
    """GNU time measures it, since a child of this process would inherit its peak."""
    peak = capture.with_name("peak")
    subprocess.run(["time", "-f", "%M", "-o", peak, FBUS, "replay", capture, "-u", "2=saginomiya-lne", *words],
                   cwd=capture.parent, stdout=subprocess.DEVNULL, check=True)
    return int(peak.read_text()) / 1000


@pytest.mark.parametrize("words", [[], ["--format", "json"], ["--expect", "bus.expected", "--update"]], ids=" ".join)
def test_four_times_the_input_takes_no_more_memory(captures, words):
    shorter, longer = (peak_megabytes(capture, words) for capture in captures)
    assert longer < shorter + 2


def test_long_tags_on_many_interfaces_take_no_more_memory(tmp_path):
    def block(kind, body):
        size = struct.pack("<I", 12 + len(body))
        return struct.pack("<I", kind) + size + body + size

    def with_tags(size):
        data = struct.pack(f">HH8sHH{size}sHH", 12, 8, b"mbrtu", 999, size, b"", 0, 0)
        data += frame(bytes.fromhex("02 03 000D 0002"))
        path = tmp_path / f"{size}.pcapng"
        with path.open("wb") as file:
            file.write(block(0x0A0D0D0A, struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1)))
            for number in range(200):
                file.write(block(1, struct.pack("<HHI", 252, 0, 0)))
                file.write(block(6, struct.pack("<5I", number, 0, number, len(data), len(data)) + data))
        return path

    assert peak_megabytes(with_tags(60_000), []) < peak_megabytes(with_tags(4), []) + 2
