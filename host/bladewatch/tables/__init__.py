"""One reader for every table that users bring.

A file becomes rows of cells (`sheets`), the table is found among them (`layout`), its columns are told apart
(`columns`) and its body is read (`body`). `table` joins these steps; `recording`, `history` and `wedge` say
what each kind of table must hold.
"""
