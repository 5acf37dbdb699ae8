"""How large a file may be. Each limit is far above real use; past it a file is refused before it is read."""

TEXT_FILE_BYTES = 16 * 2**30
WORKBOOK_UNPACKED_BYTES = 16 * 2**30
# A workbook's texts and styles are held in memory; its sheets are not.
WORKBOOK_PART_BYTES = 128 * 2**20
SHEETS = 200
# Of a sheet's XML. A row of COLUMNS cells takes a tenth of it.
WORKBOOK_ROW_BYTES = 2**20
# These formats can only be read whole. Cells count up to the last filled row and column of each sheet.
WHOLE_WORKBOOK_BYTES = 2**30
WHOLE_WORKBOOK_CELLS = 2**23
ROWS_IN_A_SHEET = 2**20
LINE_CHARACTERS = 65_536
COLUMNS = 1024
TITLE_LINES = 1000
FOOTER_LINES = 200
LINES_IN_A_CELL = 20
SETTINGS_FILE_BYTES = 2**20
SETTINGS_LINE_CHARACTERS = 4096
