"""The processes of one benchmark: where they run, what they cost, and their end."""

import os
import re
import resource
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path

HOST = "127.0.0.1"


class BenchError(Exception):
    """Something that makes the figures worthless."""


class Process:
    def __init__(self, command, core, log, environment):
        self.log = log
        with open(log, "wb") as output:
            self.handle = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                cwd=log.parent,
                env={**os.environ, **environment},
                preexec_fn=lambda: os.sched_setaffinity(0, {core}),
            )
        self.pid = self.handle.pid

    def cpu_nanos(self):
        """CPU time of all threads, past and present: the clock of clock_getcpuclockid(3)."""
        return time.clock_gettime_ns((~self.pid << 3) | 2)

    def peak_mib(self):
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(re.search(r"VmHWM:\s+(\d+)", status)[1]) / 1024

    def reset_peak(self):
        Path(f"/proc/{self.pid}/clear_refs").write_text("5")

    def require_alive(self):
        if self.handle.poll() is not None:
            output = self.log.read_text(errors="replace")[-2000:]
            raise BenchError(f"{self.log.stem} exited with {self.handle.returncode}:\n{output}")

    def stop(self):
        self.handle.kill()
        self.handle.wait()


class Stage:
    """Owns a temporary directory and every process. This script moves to the load's core."""

    def __enter__(self):
        if not hasattr(os, "sched_getaffinity") or len(os.sched_getaffinity(0)) < 2:
            raise BenchError("this needs Linux and two cores")
        cores = sorted(os.sched_getaffinity(0))
        self.load_core, self.proxy_core = cores[0], cores[-1]
        os.sched_setaffinity(0, {self.load_core})

        _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (min(most_files, 16_384), most_files))

        self.directory = Path(tempfile.mkdtemp(prefix="ringway-bench-"))
        self.processes = []
        # Below the ephemeral range, so that no client's socket takes a port before its owner.
        self.ports = iter(range(24_000 + os.getpid() % 4_000, 32_000))
        return self

    def __exit__(self, *_):
        for process in reversed(self.processes):
            process.stop()
        shutil.rmtree(self.directory)

    def free_port(self):
        for port in self.ports:
            with socket.socket() as probe:
                try:
                    probe.bind((HOST, port))
                    return port
                except OSError:
                    continue
        raise BenchError("no free port")

    def write(self, name, text):
        (self.directory / name).write_text(text)
        return self.directory / name

    def start(self, name, command, core, environment=None):
        if not shutil.which(command[0]):
            raise BenchError(f"{command[0]} is not on PATH")
        log = self.directory / f"{name}.log"
        self.processes.append(Process(list(map(str, command)), core, log, environment or {}))
        return self.processes[-1]
