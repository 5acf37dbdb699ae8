"""One module a converter. Each has a `Driver` with the same two methods.

`start()` sets the chip up. `read(ring, at)` stores one sample's counts, widened to 24 bits and biased, at the
words that it serves; it returns 0, or a FAULT code with nothing stored. It runs in the timer's handler, so it
never allocates.
"""
