"""A TCP proxy on loopback that stands for a network, or for a name that moves."""
import contextlib
import select
import socket
import threading


class Proxy:
    """New connections go to the port `target`. While `cut`, nothing passes and nothing closes."""

    def __init__(self, target):
        self.target, self.cut, self.accepted = target, False, 0
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.port = self.listener.getsockname()[1]
        self.peers, self.dropped, self.replies, self.ended = {}, set(), set(), False
        self.hangs_up_after = None
        self.thread = threading.Thread(target=self.serve)

    def drop_silently(self):
        """As a firewall forgets the connections that are there now."""
        self.dropped |= {*self.peers}

    def accept(self):
        near = self.listener.accept()[0]
        self.accepted += 1
        try:
            far = socket.create_connection(("127.0.0.1", self.target))
        except OSError:
            return near.close()
        for end in near, far:
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.peers |= {near: far, far: near}

    def forward(self, end):
        """A request that holds `hangs_up_after` is served, but its reply is lost."""
        with contextlib.suppress(OSError):
            if (data := end.recv(65536)) and end not in self.replies:
                if self.hangs_up_after and self.hangs_up_after in data:
                    self.hangs_up_after = None
                    self.replies.add(self.peers[end])
                return self.peers[end].sendall(data)
        other = self.peers.pop(end)
        self.peers.pop(other).close(), other.close()

    def serve(self):
        while not self.ended:
            watched = [] if self.cut else [self.listener, *({*self.peers} - self.dropped)]
            for end in select.select(watched, [], [], 0.01)[0]:
                if self.cut or end in self.dropped:
                    continue
                if end is self.listener:
                    self.accept()
                elif end in self.peers:
                    self.forward(end)

    def __enter__(self):
        self.thread.start()
        return self

    def __exit__(self, *_):
        self.ended = True
        self.thread.join()
        for end in [self.listener, *self.peers]:
            end.close()
