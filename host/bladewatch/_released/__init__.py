"""Keeps every released name importable. Nothing in the product uses an old name, and none of this is flashed."""

import sys

from bladewatch._released.finder import Finder

sys.meta_path.insert(0, Finder())
