"""The other side of a bus: a scripted slave, a wire with several ends, and servers that we did not write."""
import contextlib
import json
import os
import pty
import select
import socket
import struct
import subprocess
import sys
import threading
import time
import tty
from pathlib import Path

from fbus_tools import frame


class Threaded:
    """Runs `step` in a thread until it is closed."""

    def __init__(self):
        self._running = True
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def _run(self):
        while self._running:
            self.step()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._running = False
        self._thread.join()


class End:
    """A pty that a program opens by `path`."""

    def __init__(self):
        self.own, self.held = pty.openpty()
        tty.setraw(self.held)
        self.path = os.ttyname(self.held)

    def close(self):
        os.close(self.own)
        os.close(self.held)


class Hub(Threaded):
    """An RS-485 line: what one end sends, all the others hear."""

    def __init__(self, ends):
        self.ends = [End() for _ in range(ends)]
        self.paths = [end.path for end in self.ends]
        super().__init__()

    def step(self):
        for source in select.select([end.own for end in self.ends], [], [], 0.05)[0]:
            data = os.read(source, 4096)
            for end in reversed(self.ends):  # A listener on the last end hears a request before its reply can come
                if end.own != source:
                    os.write(end.own, data)


def registers(request, *values):
    """The reply to a read."""
    return frame(request[:2] + struct.pack(f">B{len(values)}H", 2 * len(values), *values))


def obliging(request):
    """A register holds its own address, and every write is confirmed."""
    address, count = struct.unpack(">HH", request[2:6])
    return registers(request, *range(address, address + count)) if request[1] in (3, 4) else frame(request[:6])


def point(name, address, **keys):
    return {"name": name, "at": f"holding:{address}", **keys}


def made_decoder(folder, points, **keys):
    """What follows -u to bind unit 1 to it."""
    (folder / "made.json").write_text(json.dumps({"fbus_decoder": 2, "name": "made", "points": points, **keys}))
    return f"1={folder / 'made.json'}"


class Unit:
    """A turn for a Slave: holding registers that read 0 unless `words` says otherwise. One that is None is refused.

    A write to an address in `unconfirmed` gets no reply. The first reply to a read at `holds_back` comes only with the
    next.
    """

    def __init__(self, words, unconfirmed=(), stores=True, holds_back=None):
        self.words, self.unconfirmed, self.stores, self.holds_back = words, unconfirmed, stores, holds_back
        self.writes, self.kept = [], b""

    def __call__(self, request):
        address, number = struct.unpack(">HH", request[2:6])
        if request[1] == 6:
            self.writes.append((address, number))
            self.words.update({address: number} if self.stores else {})
            return None if address in self.unconfirmed else request
        values = [self.words.get(at, 0) for at in range(address, address + number)]
        reply = frame(bytes([request[0], request[1] | 0x80, 2])) if None in values else registers(request, *values)
        if address == self.holds_back:
            self.holds_back, self.kept = None, reply
            return None
        late, self.kept = self.kept, b""
        return [late, 0.02, reply] if late else reply


class Slave(Threaded):
    """Gives each request to the next of `turns`, and to the last when they run out.

    A turn returns None, bytes, or a list of bytes and pauses in seconds.
    """

    def __init__(self, *turns):
        self.end = End()
        self.path = self.end.path
        self.turns = list(turns) or [obliging]
        self.requests = []
        self._heard = b""
        super().__init__()

    def step(self):
        if select.select([self.end.own], [], [], 0.05)[0]:
            self._heard += os.read(self.end.own, 4096)
        size = next((n for n in range(4, len(self._heard) + 1) if frame(self._heard[:n - 2]) == self._heard[:n]
                     and (n >= 8 or self._heard[1] > 16)), 0)
        if size:
            request, self._heard = self._heard[:size], self._heard[size:]
            self.requests.append(request[:-2].hex())
            answer = self.turns[min(len(self.requests), len(self.turns)) - 1](request)
            for part in answer if isinstance(answer, list) else [answer or b""]:
                os.write(self.end.own, part) if isinstance(part, bytes) else time.sleep(part)


def meter(unit=17, words=(0x4366, 0x199B), silent=True):
    """One float at input 100. It ignores or refuses all else."""
    def turn(request):
        if request[0] != unit:
            return None
        if request[1:6] == bytes([4, 0, 100, 0, 2]):
            return registers(request, *words)
        return None if silent else frame(bytes([unit, request[1] | 0x80, 2 if request[1] == 4 else 1]))
    return turn


class Server(Threaded):
    """A loopback server that greets each client, and answers what `answer` knows."""

    def __init__(self, answer, greeting=b""):
        self.answer, self.greeting, self.clients = answer, greeting, []
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.address = "%s:%d" % self.listener.getsockname()
        super().__init__()

    def step(self):
        for ready in select.select([self.listener, *self.clients], [], [], 0.02)[0]:
            with contextlib.suppress(ConnectionError):
                if ready is self.listener:
                    self.clients.append(ready.accept()[0])
                    self.clients[-1].sendall(self.greeting)
                    continue
                self.clients.remove(ready)
                if request := ready.recv(300):
                    self.clients.append(ready)
                    ready.sendall(self.answer(request))


def as_modbus_tcp(request):
    reply = obliging(request[6:])[:-2] if len(request) == 12 else b""
    return reply and request[:4] + struct.pack(">H", len(reply)) + reply


def as_rtu(request):
    return obliging(request) if frame(request[:-2]) == request else b""


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def start_server(start, *words):
    """Returns once the server has said that it is ready."""
    server = start(*words[1:], program=words[0], stderr=subprocess.DEVNULL)
    assert server.stdout.readline().strip() == "ready"
    return server


def start_pymodbus(start, framer, place):
    return start_server(start, sys.executable, Path(__file__).with_name("pymodbus_server.py"), framer, place)


def start_sim(start, folder, *words):
    """`fbus sim` on folder/bus, with a tap on folder/tap. Returns the path of the bus."""
    sim = start("sim", "--link", folder / "bus", "--tap", folder / "tap", *words)
    assert sim.stdout.readline().strip() == str(folder / "bus"), sim.stderr.read()
    return folder / "bus"


def start_sniff(start, port, *words, **options):
    sniff = start("sniff", "-p", port, *words, **options)
    assert "listening" in sniff.stderr.readline()
    return sniff
