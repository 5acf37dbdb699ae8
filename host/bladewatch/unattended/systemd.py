"""The monitor as a systemd unit."""

import getpass
import os
import re
import sys
from contextlib import suppress
from pathlib import Path

from bladewatch.errors import InputError
from bladewatch.unattended.service import DESCRIPTION, NAME, run

FOLDER = Path("/etc/systemd/system")
HOW_TO_LOOK = f"`systemctl status {NAME}` shows it; after editing the file, `systemctl restart {NAME}`."
_UNIT = f"{NAME}.service"
_MARK = "# Written by `bladewatch service install`."
_AS_ROOT = 'Run it as root: sudo "$(which bladewatch)" service …'


def definition(command: list[str], user: str | None) -> str:
    if re.search(r"""["'\\]""", command[0]):
        fix = "Install bladewatch in a folder without quotes or backslashes in its name."
        raise InputError("systemd cannot run a program from here", fix, source=command[0])
    # The colon keeps a $ in a path from being taken for a variable.
    words = [f":{command[0]}", *command[1:]]
    return f"""{_MARK}
[Unit]
Description={DESCRIPTION}
Wants=network-online.target
After=network-online.target time-sync.target
StartLimitIntervalSec=0

[Service]
Type=exec
User={_account(user)}
ExecStart={" ".join(map(_quoted, words))}
Restart=always
RestartSec=10
# For Modbus on port 502.
AmbientCapabilities=CAP_NET_BIND_SERVICE
NoNewPrivileges=yes

[Install]
WantedBy=multi-user.target
"""


def install(text: str) -> None:
    """If systemd does not take it, what was there before is put back."""
    earlier = _installed()
    _write(text)
    try:
        _systemctl("daemon-reload")
        _systemctl("enable", _UNIT)
        _systemctl("restart", _UNIT)
    except InputError:
        with suppress(InputError):
            if earlier is None:
                _systemctl("disable", "--now", _UNIT)
        _write(earlier)
        with suppress(InputError):
            _systemctl("daemon-reload")
        raise


def remove() -> bool:
    """Whether it was installed."""
    if _installed() is None:
        return False
    _systemctl("disable", "--now", _UNIT)
    _write(None)
    _systemctl("daemon-reload")
    return True


def _account(user: str | None) -> str:
    """Under sudo it is still the user's own, whose database and right to the ports are meant."""
    name = user or os.environ.get("SUDO_USER") or getpass.getuser()
    if sys.platform != "win32":
        import pwd

        try:
            pwd.getpwnam(name)
        except KeyError:
            raise InputError(
                f"There is no user {name!r}", "Name an account of this computer.", place="--user"
            ) from None
    return name.replace("%", "%%")


def _quoted(word: str) -> str:
    escaped = word.replace("\\", "\\\\").replace('"', '\\"').replace("%", "%%")
    return word if re.fullmatch(r"[\w/.:-]+", word, re.ASCII) else f'"{escaped}"'


def _installed() -> str | None:
    path = FOLDER / _UNIT
    try:
        text = path.read_text(encoding="utf-8", errors="replace")
    except FileNotFoundError:
        return None
    except OSError as error:
        raise InputError(f"The unit cannot be read ({error.strerror})", _AS_ROOT, source=path) from error
    if not text.startswith(_MARK):
        raise InputError("Someone else has written this unit", "Remove it by hand first.", source=path)
    return text


def _write(text: str | None) -> None:
    path = FOLDER / _UNIT
    try:
        if text is None:
            path.unlink()
        else:
            path.write_text(text, encoding="utf-8")
    except FileNotFoundError as error:
        fix = "Have the system start `bladewatch monitor --unattended --options FILE`."
        raise InputError("This computer has no systemd", fix, source=FOLDER) from error
    except OSError as error:
        raise InputError(f"The unit cannot be written ({error.strerror})", _AS_ROOT, source=path) from error


def _systemctl(*arguments: str) -> None:
    run(
        "systemctl",
        *arguments,
        fix=f"This needs root, and systemd running. `journalctl -u {NAME}` may say more.",
    )
