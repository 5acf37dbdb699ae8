import subprocess
import sys
import textwrap

from bladewatch.commissioning.folding import folded

SOURCES = {
    "pack/__init__.py": "",
    "pack/codes.py": '"""Only constants."""\nLOW = -3\nHIGH = 1 << 4',
    "pack/words.py": "".join(f"WORD_{number} = {number}\n" for number in range(9))
    + "def one(): return WORD_1",
    "pack/user.py": """
        from pack import codes, words
        from pack.codes import HIGH
        _TWICE = 2 * HIGH
        _HUGE = 1 << 40
        COUNT = 1
        COUNT += 1
        RESULT = codes.LOW**2, _TWICE, _HUGE >> 38, COUNT, words.WORD_8 + words.one()
    """,
}
PROGRAM = """
import sys, pack.user
print(pack.user.RESULT, sorted(name for name in sys.modules if name.startswith("pack.")))
from pack.words import WORD_5
from pack import codes, words
print(WORD_5, codes.HIGH, hasattr(words, "WORD_9"))
"""


def test_constants_are_loaded_only_for_a_program_that_asks_for_them(tmp_path):
    (tmp_path / "pack").mkdir()
    for path, text in folded({path: textwrap.dedent(text) for path, text in SOURCES.items()}).items():
        (tmp_path / path).write_text(text, encoding="utf-8")
        assert "_TWICE" not in text
    command = [sys.executable, "-S", "-c", PROGRAM]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert printed.splitlines() == ["(9, 32, 4, 2, 9) ['pack.user', 'pack.words']", "5 16 False"]
