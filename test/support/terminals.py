"""Reading what a program wrote to a pseudo-terminal."""
import os
import select


def shows(terminal, text):
    """Whether `text` arrives. The kernel passes output on in pieces, even after the writer ends."""
    seen = b""
    while text not in seen and select.select([terminal], [], [], 10)[0]:
        seen += os.read(terminal, 4000)
    return text in seen
