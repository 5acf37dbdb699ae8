"""The serial cable between board and port, and what can go wrong on it."""

import numpy as np


class Line:
    """Set `damaged_share` to flip, drop or double that share of the bytes, and `is_cut` to lose them all."""

    def __init__(self, seed: int) -> None:
        self.damaged_share = 0.0
        self.is_cut = False
        self.damaged_bytes = 0
        self._random = np.random.default_rng(abs(seed))

    def carry(self, content: bytes) -> bytes:
        if self.is_cut:
            return b""
        if not content or not self.damaged_share:
            return content
        carried = bytearray(content)
        for at in np.flatnonzero(self._random.random(len(content)) < self.damaged_share)[::-1]:
            flipped = bytes((carried[at] ^ 1 << int(self._random.integers(8)),))
            carried[at : at + 1] = (flipped, b"", content[at : at + 1] * 2)[self._random.integers(3)]
            self.damaged_bytes += 1
        return bytes(carried)
