"""Jobs: what is cut, with what blade, and when that blade is worn."""
