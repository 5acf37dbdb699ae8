"""What the loaded firmware keeps of the heap on the 32-bit build, after some strokes."""

from tests.support.bare_board import BOOT, on_bare_board

_RUN = """
for _ in range(12):
    station.take_cut(next_cut())
assert station.watch.tracker.estimate()[0] is not None
"""
# This build's collector frees the running script itself, so it runs only once, as the last thing done.
_END = "print(gc.collect() and 0 or gc.mem_alloc())"


def firmware_heap_bytes(job):
    """Viper code counts as bytecode here; on a chip it lies outside the heap."""
    return on_bare_board(job, BOOT + _RUN + _END) - on_bare_board(job, _END)
