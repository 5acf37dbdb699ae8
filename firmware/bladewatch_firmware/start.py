"""Boot, the watchdog, and every way out: each ends with the run permit removed."""

import sys
import time

import machine
import micropython

# Loaded here, and not at the end of a chain of imports: each level takes some of the chip's 16 KiB of stack.
import bladewatch_core.watch  # noqa: F401
from bladewatch_core.protocol import messages
from bladewatch_core.viper import const
from bladewatch_firmware.controller import Controller
from bladewatch_firmware.loop import Loop

# Longer than the slowest chain of flash erases that one step can meet.
_WATCHDOG_MS = const(5000)
# The watchdog cannot be stopped, but the ESP32 port takes a new timeout: enough for any upload.
_UPLOAD_MS = const(3_600_000)
_CRASHED = b"crashed"


def start() -> None:
    """Returns only when asked for the REPL."""
    # Byte 03 may come as noise; `Line` listens for a deliberate request instead.
    micropython.kbd_intr(-1)
    board = None
    try:
        board = Controller(_reset_cause())
        loop = Loop(board)
        board.load_press()
        watchdog = machine.WDT(timeout=_WATCHDOG_MS)
        while not loop.conversation.line.wants_repl:
            loop.step()
            # Only here: a timer would go on feeding it after the loop had hung.
            watchdog.feed()
            time.sleep_ms(5)
    except Exception as error:  # noqa: BLE001
        if board:
            board.halt()
        _restart_after(error)
    finally:
        if board:
            board.halt()
        micropython.kbd_intr(3)
    if board:
        board.station.save()
    machine.WDT(timeout=_UPLOAD_MS)


def _restart_after(error: Exception) -> None:
    sys.print_exception(error)
    machine.RTC().memory(_CRASHED)
    # A window in which Ctrl-C works, so that firmware which crashes at every boot can still be replaced.
    machine.WDT(timeout=_UPLOAD_MS)
    micropython.kbd_intr(3)
    time.sleep_ms(3000)
    machine.reset()


def _reset_cause() -> int:
    if machine.RTC().memory() == _CRASHED:
        machine.RTC().memory(b"")
        return messages.RESET_CRASH
    return {
        machine.PWRON_RESET: messages.RESET_POWER_ON,
        machine.HARD_RESET: messages.RESET_HARD,
        machine.WDT_RESET: messages.RESET_WATCHDOG,
        machine.SOFT_RESET: messages.RESET_SOFT,
    }.get(machine.reset_cause(), messages.RESET_UNKNOWN)
