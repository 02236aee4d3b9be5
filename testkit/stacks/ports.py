import random
import socket
from contextlib import suppress


def free_port():
    """Below those that the system hands out, so that none takes it while its server is being restarted."""
    while True:
        port = random.SystemRandom().randrange(15_000, 32_000)
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
