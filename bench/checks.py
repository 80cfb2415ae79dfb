"""Measurements that redis-benchmark cannot make. Each returns its figures by name."""

import contextlib
import random
import select
import time

import loads
from client import encode
from stage import BenchError

OFFERED_RATE = 10_000
CLIENTS = 50


def latency(target, seconds):
    """GETs at one fixed rate for all. Time counts from when a request was due, not when it left."""
    expected = b"$%d\r\n%s\r\n" % (len(loads.SMALL_VALUE), loads.SMALL_VALUE.encode())
    numbers = random.Random(1).choices(range(loads.SMALL_KEYS), k=max(1, int(OFFERED_RATE * seconds)))
    requests = [encode("GET", loads.key_name(loads.SMALL_KEY, number)) for number in numbers]

    with contextlib.ExitStack() as stack:
        idle = [stack.enter_context(target.connect()).socket for _ in range(CLIENTS)]
        due_times, waits, sent = {}, [], 0
        start = time.perf_counter() + 0.05
        while len(waits) < len(requests):
            due = start + sent / OFFERED_RATE
            can_send = idle and sent < len(requests)
            if can_send and due <= time.perf_counter():
                connection = idle.pop(0)
                connection.sendall(requests[sent])
                due_times[connection] = due
                sent += 1
                continue
            patience = max(0, due - time.perf_counter()) if can_send else 30
            answered, _, _ = select.select(due_times, [], [], patience)
            if not answered and not can_send:
                raise BenchError(f"{target.name} stalled")
            for connection in answered:
                reply = connection.recv(4096)
                if reply != expected:
                    raise BenchError(f"{target.name} answered {reply!r}")
                waits.append(time.perf_counter() - due_times.pop(connection))
                idle.append(connection)

    waits.sort()
    return {
        f"p50 ms at {OFFERED_RATE:,}/s": waits[len(waits) // 2] * 1000,
        f"p99 ms at {OFFERED_RATE:,}/s": waits[len(waits) * 99 // 100] * 1000,
    }


def idle(target, seconds):
    before = target.process.cpu_nanos()
    time.sleep(seconds)
    return {"% of a core": (target.process.cpu_nanos() - before) / 1e9 / seconds * 100}


def startup(target, _seconds):
    """Leaves the target cold, so it belongs last."""
    target.process.stop()
    return {"seconds to the first reply": target.start()}


ALL = {"latency": latency, "idle": idle, "startup": startup}
