"""The laptop side: records, checks, forecasts and shows what the boards decide."""

import bladewatch._released  # noqa: F401 - installs the forwards for released names
