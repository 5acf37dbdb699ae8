"""Released code that has been replaced. It is kept as it was, and using it warns.

A file stands at its released path, as in `bladewatch_core/wear/kalman.py`. Where that module is gone, the file
is the module. Where it is still there, the file holds only the names that left it.
"""
