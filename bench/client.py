"""Just enough of a Redis client to fill the servers and to check what they answer."""

import socket
import ssl

from stage import HOST, BenchError


def encode(*words):
    parts = [b"*%d\r\n" % len(words)]
    for word in words:
        parts.append(b"$%d\r\n%s\r\n" % (len(word), word.encode()))
    return b"".join(parts)


class Client:
    def __init__(self, port, certificate=None):
        self.socket = socket.create_connection((HOST, port), timeout=30)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if certificate:
            context = ssl.create_default_context(cafile=certificate)
            self.socket = context.wrap_socket(self.socket, server_hostname=HOST)
        self.replies = self.socket.makefile("rb")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.replies.close()
        self.socket.close()

    def call(self, *words):
        return self.pipeline([words])[0]

    def pipeline(self, commands):
        self.socket.sendall(b"".join(encode(*words) for words in commands))
        return [self.read() for _ in commands]

    def read(self):
        line = self.replies.readline()
        if line.startswith(b"+"):
            return line[1:-2].decode()
        if line == b"$-1\r\n":
            return None
        if line.startswith(b"$"):
            return self.replies.read(int(line[1:]) + 2)[:-2].decode()
        raise BenchError(f"unexpected reply: {line!r}")
