"""The hardware-in-the-loop rig: a virtual press, a virtual board, and what drives them."""

import sys

# Installs the forwards for released names. Neither a board nor the virtual chip loads `site`, or has them.
if "site" in sys.modules:
    __import__("bladewatch._released")
