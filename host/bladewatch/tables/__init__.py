"""One reader for every table that users bring.

A file becomes rows of cells (`sheets`, `workbook`, `whole_workbook`, `tdms`), the table is found among them
(`layout`), its columns are told apart (`picking`, `roles`) and its rows are read (`body`, `cells`). `table` joins
the first steps; `recording`, `history` and `wedge` say what each kind of table must hold.
"""
