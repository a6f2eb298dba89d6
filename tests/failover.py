"""Two Redis servers behind one address, as a managed service has them."""

import re
import selectors
import socket
import threading
from contextlib import suppress
from urllib.parse import urlsplit

import redis

from service.serve.valkey import bundled_valkey
from tests.cluster import Cluster, until


class Proxy:
    """New connections go to `target`, a port on loopback. Open ones stay where they are.

    With `tls`, a server's context, it adds the TLS that the bundled server is built without.
    """

    def __init__(self, target, tls=None):
        self.target, self._tls = target, tls
        self.swallowed = None
        """Bytes that never reach the server, with whatever is sent along with them."""
        self._era = 0
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def silence(self):
        """The open connections stay open, and carry nothing more."""
        self._era += 1

    def _accept(self):
        with suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                threading.Thread(target=self._serve, args=(near,), daemon=True).start()

    def _serve(self, plain):
        era = self._era
        with (
            suppress(OSError),
            plain,
            self._tls.wrap_socket(plain, server_side=True) if self._tls else plain as near,
            socket.create_connection(("127.0.0.1", self.target)) as far,
            selectors.DefaultSelector() as selector,
        ):
            for source, sink in ((near, far), (far, near)):
                source.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                selector.register(source, selectors.EVENT_READ, sink)
            while True:
                for ready, _ in selector.select():
                    if not (data := ready.fileobj.recv(65536)):
                        return
                    if era == self._era and not (self.swallowed and self.swallowed in data):
                        ready.data.sendall(data)


class ReplicatedCluster(Cluster):
    """`valkey` is whichever server is the primary."""

    def __init__(self, folder):
        super().__init__(folder)
        first, other = urlsplit(self.redis_url), folder / "replica"
        other.mkdir()
        self.replica, url = bundled_valkey(other)
        self.password, self.ports = first.password, [first.port, urlsplit(url).port]
        for path in (folder / "valkey.conf", other / "valkey.conf"):
            text = re.sub("requirepass .*", f"requirepass {self.password}", path.read_text())
            path.write_text(f"{text}masterauth {self.password}\nrepl-diskless-sync-delay 0\n")
        self._children.insert(0, self.replica)
        for server, port in zip((self.valkey, self.replica), self.ports, strict=True):
            self.restart(server)
            until(lambda port=port: self.command(port, "PING"))
        self.command(self.ports[1], "REPLICAOF", "127.0.0.1", first.port)
        self._proxy = Proxy(first.port)
        self.connect(self.redis_url.replace(f":{first.port}/", f":{self._proxy.port}/"))

    def close(self):
        super().close()
        self._proxy.close()

    def command(self, port, *words):
        with redis.Redis("127.0.0.1", port, password=self.password) as client:
            return client.execute_command(*words)

    def wait_for_replica(self):
        def in_step():
            info = self.command(self.ports[1], "INFO")
            writing = info["aof_rewrite_in_progress"] or info["aof_rewrite_scheduled"]
            primary = self.command(self.ports[0], "INFO")
            online = primary.get("slave0", {}).get("state") == "online"
            return info["master_link_status"] == "up" and online and not writing

        until(in_step)

    def fail_over(self):
        self.wait_for_replica()
        self.command(self.ports[0], "FAILOVER")
        until(lambda: self.command(self.ports[1], "INFO")["role"] == "master")
        self.ports.reverse()
        self.valkey, self.replica = self.replica, self.valkey
        self._proxy.target = self.ports[0]
        self.connect(self.redis_url)
