"""Writes the tables of docs/protocol.md from core: `python -m tools.protocol_page`."""

import inspect
import re
from pathlib import Path

from bladewatch.names import names
from bladewatch_core.protocol import framing, messages

PAGE = Path(__file__).parents[1] / "docs" / "protocol.md"
MARK = "<!-- What follows is generated from core by `python -m tools.protocol_page`. -->\n"


def generated() -> str:
    source = inspect.getsource(messages)
    lines = [
        f"The protocol's version is {messages.VERSION}. A frame has at most {framing.MAX_FRAME_BYTES} bytes between "
        f"its flags, and a command carries at most {framing.MAX_DATA_BYTES} bytes of data.",
        "\n## Messages\n\n| Kind | Message | Fields | Meaning |\n|---|---|---|---|",
    ]
    for number, kind in enumerate(messages.KINDS):
        comment = re.findall(rf"((?:^# .*\n)+){kind.__name__} = ", source, re.MULTILINE)[0]
        meaning = " ".join(line.removeprefix("# ") for line in comment.splitlines())
        lines.append(
            f"| {number} | {kind.__name__} | {', '.join(f'`{each}`' for each in kind._fields)} | {meaning} |"
        )
    for family in ("ACTION", "DOCUMENT", "FEATURE", "EVENT", "RESET", "SAMPLING"):
        lines.append(f"\n## {family} codes\n\n| Code | Name | Meaning |\n|---|---|---|")
        for name, code, meaning in re.findall(rf"^{family}_(\w+) = (\d+)  # (.*)", source, re.MULTILINE):
            lines.append(f"| {code} | `{name.lower()}` | {meaning} |")
    lines.append("\n## States, flags, faults and trips\n\nFlags add up.\n\n| Family | Codes |\n|---|---|")
    for family in ("STATE", "FLAG", "FAULT", "TRIP"):
        lines.append(
            f"| {family} | {', '.join(f'{code} `{name}`' for code, name in names(family).items())} |"
        )
    return "\n".join(lines) + "\n"


def page() -> str:
    return PAGE.read_text(encoding="utf-8").partition(MARK)[0] + MARK + "\n" + generated()


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
