"""What is to start at boot, whichever system starts it."""

import os
import subprocess
import sys
from pathlib import Path

from bladewatch.dashboard.address import parse_address
from bladewatch.errors import InputError
from bladewatch.unattended.options import Options, chosen_options

NAME = "bladewatch"
DESCRIPTION = "bladewatch: records and checks the presses"
_ONE_RUN_ONLY = {
    "strokes": "the monitor would end after them",
    "job": "each boot would undo the job chosen since",
    "press": "each boot would undo the calibration made since",
}
# Each with the key that takes its place.
_VARIABLES = {
    "BLADEWATCH_NOTIFY": "notify",
    "BLADEWATCH_TOKEN": "token",
    "BLADEWATCH_MQTT_PASSWORD": "mqtt",
    "BLADEWATCH_PORTS": "ports",
}
_PATIENCE_S = 120


def command_for(file: Path) -> list[str]:
    """It names the file and nothing in it, so it holds no secret, and the file can be edited afterwards."""
    command = [
        sys.executable,
        "-m",
        "bladewatch",
        "monitor",
        "--unattended",
        "--options",
        str(file.absolute()),
    ]
    if not all(map(str.isprintable, command)):
        raise InputError("A path has a character that cannot be printed", "Rename it.", source=file)
    return command


def vetted_options(file: Path) -> Options:
    """Whatever would stop the monitor at boot, where nobody sees it, is better told now."""
    options = chosen_options(file, {})
    for key, harm in _ONE_RUN_ONLY.items():
        if getattr(options, key) is not None:
            raise InputError(f"This is for a single run: {harm}", "Remove it.", source=file, place=key)
    if not options.headless and options.token is None and parse_address(options.listen).on_network:
        cause = "The page is open to the network, and nobody would see the token that each boot makes"
        raise InputError(cause, 'Add a line token = "…".', source=file, place="listen")
    return options


def cautions(file: Path, options: Options) -> list[str]:
    found = [
        f"The service will not see {variable}. Put that under `{key}` in {file}."
        for variable, key in _VARIABLES.items()
        if os.environ.get(variable)
    ]
    has_secrets = options.notify or options.token or "@" in (options.mqtt or "")
    if has_secrets and sys.platform != "win32" and file.stat().st_mode & 0o004:
        found.append(f"Every user can read {file}, and any password in it. `chmod 600` mends that.")
    return found


def run(*command: str, fix: str) -> None:
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_PATIENCE_S,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        cause = f"`{command[0]}` does not run on this computer"
        raise InputError(
            cause, "Have the system start `bladewatch monitor --unattended --options FILE`."
        ) from error
    if done.returncode:
        said = " ".join((done.stderr or done.stdout).split())
        raise InputError(f"`{' '.join(command[:2])}` failed: {said}", fix)
