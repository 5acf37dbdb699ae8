"""Opens a user's file and tells how its text is encoded."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bladewatch.errors import InputError

# No file says that it is in one of these, so each is a guess.
WINDOWS_CODE_PAGES = ("cp1250", "cp1251", "cp1252", "gbk", "cp932", "cp949")

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
# Letters that Polish, Czech, Slovak and Hungarian need, where Windows-1252 has signs or rare letters.
_CENTRAL_EUROPEAN = re.compile(
    rb"[\x8d\x8f\x9d\x9f]|[\xa3\xa5\xaf\xb3\xb9\xbe\xbf\xec\xf8][a-z]|[a-z]{2}[\xb3\xb9]|[a-z][\x9a\x9e]"
)
# The two bytes of each script's everyday signs and characters. Any Korean is also Chinese, so it comes first.
_EVERYDAY = {
    "cp949": re.compile(rb"[\xa1-\xa3\xa5\xa7\xb0-\xc8][\xa1-\xfe]"),
    "gbk": re.compile(rb"[\xa1-\xa3\xa6\xb0-\xd7][\xa1-\xfe]"),
    "cp932": re.compile(rb"[\x81-\x83\x87-\x98][\x40-\xfc]"),
}
_EVERYDAY_SHARE = {"cp949": 1.0, "gbk": 0.85, "cp932": 0.85}
# Chinese that is read as Korean soon gives a syllable with a last consonant that Korean seldom writes.
_SYLLABLES, _LAST_CONSONANTS = range(0xAC00, 0xD7A4), 28
_USUAL_LAST_CONSONANTS = (0, 1, 4, 8, 16, 17, 19, 21)
_SAMPLE_CHARACTERS = 1000


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turns the system's refusals into advice."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"it cannot be read ({error.strerror or error})",
            "Close it in other programs, and check its permissions and the free disk space.",
            source=path,
        ) from error


def opening_bytes(path: Path, most_bytes: int) -> bytes:
    """The start of a file that exists, is not empty and is within its limit."""
    with reading(path):
        if path.is_dir():
            raise InputError("this is a folder", "Name a file inside it.", source=path)
        if not path.exists():
            raise InputError("there is no such file", _nearest_name(path), source=path)
        if not path.is_file():
            raise InputError("this is not an ordinary file", "Save the data to a file first.", source=path)
        size = path.stat().st_size
        if size > most_bytes:
            raise InputError(
                f"its {size / 2**20:,.1f} MiB are past the limit of {most_bytes / 2**20:,.0f} MiB",
                "Check that this is the right file, or split it.",
                source=path,
            )
        if size == 0:
            raise InputError("the file is empty", "Save or export it again.", source=path)
        with path.open("rb") as file:
            return file.read(2**20)


def _nearest_name(path: Path) -> str:
    from difflib import get_close_matches

    names = [each.name for each in path.parent.iterdir()] if path.parent.is_dir() else []
    near = get_close_matches(path.name, names, n=1, cutoff=0.8)
    return f"Did you mean {near[0]}?" if near else "Check the name and the folder."


def detect_encoding(opening: bytes) -> str:
    for mark, encoding in _MARKS:
        if opening.startswith(mark):
            return encoding
    # Digits and separators leave every other byte of UTF-16 zero.
    even, odd = opening[0:4096:2].count(0), opening[1:4096:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + len(opening[:4096]) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    text = codecs.getincrementaldecoder("utf-8")("surrogateescape").decode(opening)
    stray = len(re.findall("[\udc80-\udcff]", text))
    if stray and (east_asian := _east_asian(opening)):
        return east_asian
    if stray <= len(re.findall("[^\x00-\x7f]", text)) - stray:
        return "utf-8"
    return _code_page(opening)


def _east_asian(opening: bytes) -> str | None:
    """Accented and Cyrillic letters pair up by chance too, but not all of them, and not into everyday words."""
    if not re.search(rb"[\x80-\xbf\xe0-\xff]", opening):
        # Cyrillic capitals alone.
        return None
    for encoding, everyday in _EVERYDAY.items():
        try:
            text = codecs.getincrementaldecoder(encoding)().decode(opening)
        except UnicodeDecodeError:
            continue
        words = re.findall("[^\x00-\x7f]+", text)
        characters = set("".join(words)[:_SAMPLE_CHARACTERS])
        usual = [each for each in characters if everyday.fullmatch(each.encode(encoding, "replace"))]
        if (
            any(len(word) > 1 for word in words)
            and len(usual) >= _EVERYDAY_SHARE[encoding] * len(characters)
            and (encoding != "cp949" or _is_usual_korean(characters))
        ):
            return encoding
    return None


def _is_usual_korean(characters: set[str]) -> bool:
    places = [_SYLLABLES.index(ord(each)) for each in characters if ord(each) in _SYLLABLES]
    usual = sum(place % _LAST_CONSONANTS in _USUAL_LAST_CONSONANTS for place in places)
    return usual > 0.9 * len(places)


def _code_page(opening: bytes) -> str:
    """A table has too few words for statistics, but Cyrillic letters keep apart from Latin ones."""
    words = re.findall(rb"[A-Za-z\xc0-\xd6\xd8-\xff]+", opening[:65_536])
    cyrillic = sum(len(word) for word in words if min(word) >= 0xC0)
    accented = sum(byte >= 0xC0 for word in words if min(word) < 0xC0 for byte in word)
    if cyrillic > accented:
        return "cp1251"
    return "cp1250" if _CENTRAL_EUROPEAN.search(opening) else "cp1252"


def is_text(text: str) -> bool:
    # A logger that lost power leaves zeros at the end.
    sample = text.rstrip("\0")[:8192]
    return bool(sample) and len(_CONTROL.findall(sample)) <= 1 + len(sample) / 25
