"""The monitor as a scheduled task of Windows."""

import getpass
import os
import re
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path
from xml.sax.saxutils import escape

from bladewatch.errors import InputError
from bladewatch.unattended.service import DESCRIPTION, NAME, run

HOW_TO_LOOK = f"Task Scheduler shows it as {NAME}; after editing the file, install it again."
_AS_ADMINISTRATOR = "Run this in a terminal that was opened with “Run as administrator”."
# The scheduler does not restart a program that has ended. So it is started each minute, unless it runs.
_REPEATED = "<Repetition><Interval>PT1M</Interval></Repetition>"


def definition(command: list[str], user: str | None) -> str:
    """S4U runs it with nobody logged on, and with no password stored."""
    for word in command:
        if re.search(r"%[^%\\]+%", word):
            cause = "Windows would take what stands between the two % for a variable"
            raise InputError(cause, "Rename it.", source=word)
    account = user or "\\".join(filter(None, (os.environ.get("USERDOMAIN"), getpass.getuser())))
    return f"""<Task version="1.2" xmlns="http://schemas.microsoft.com/windows/2004/02/mit/task">
  <RegistrationInfo><Description>{DESCRIPTION}</Description></RegistrationInfo>
  <Triggers>
    <BootTrigger>{_REPEATED}</BootTrigger>
    <RegistrationTrigger>{_REPEATED}</RegistrationTrigger>
  </Triggers>
  <Principals>
    <Principal id="Author"><UserId>{escape(account)}</UserId><LogonType>S4U</LogonType></Principal>
  </Principals>
  <Settings>
    <MultipleInstancesPolicy>IgnoreNew</MultipleInstancesPolicy>
    <DisallowStartIfOnBatteries>false</DisallowStartIfOnBatteries>
    <StopIfGoingOnBatteries>false</StopIfGoingOnBatteries>
    <ExecutionTimeLimit>PT0S</ExecutionTimeLimit>
    <Priority>5</Priority>
  </Settings>
  <Actions Context="Author">
    <Exec>
      <Command>{escape(subprocess.list2cmdline(command[:1]))}</Command>
      <Arguments>{escape(subprocess.list2cmdline(command[1:]))}</Arguments>
    </Exec>
  </Actions>
</Task>
"""


def install(text: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "task.xml")
        path.write_text(f'<?xml version="1.0" encoding="UTF-16"?>\n{text}', encoding="utf-16")
        _end()
        _schtasks("/Create", "/XML", str(path), "/F")
    _schtasks("/Run")


def remove() -> bool:
    """Whether it was installed."""
    try:
        _schtasks("/Query")
    except InputError:
        return False
    # Or it might start again between its end and its removal.
    _schtasks("/Change", "/DISABLE")
    _end()
    _schtasks("/Delete", "/F")
    return True


def _end() -> None:
    with suppress(InputError):
        _schtasks("/End")


def _schtasks(verb: str, *arguments: str) -> None:
    run("schtasks", verb, "/TN", NAME, *arguments, fix=_AS_ADMINISTRATOR)
