import socket

import pytest


@pytest.fixture
def closed_port():
    """It refuses connections, and no server can take it meanwhile."""
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        yield holder.getsockname()[1]
