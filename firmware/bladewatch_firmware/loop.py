"""The main loop: samples first, then the outputs, then the host, and flash only between strokes."""

import time

import machine

from bladewatch_core.viper import const
from bladewatch_firmware.controller import Controller
from bladewatch_firmware.conversation import Conversation

# The line takes 100 bytes a pass, which at this pace is what 115200 baud carries.
_PASS_US = const(10_000)


class Loop:
    """The one place that knows both the press's side and the line."""

    def __init__(self, controller: Controller) -> None:
        self.conversation = Conversation(controller)
        self._controller = controller
        self._clock_ms, self._began_us = time.ticks_ms(), time.ticks_us()
        self._has_work = False

    def step(self) -> None:
        """At most one long piece of work a pass: a slice of a stroke's closing, a command, or a chore."""
        now_ms, self._began_us = time.ticks_ms(), time.ticks_us()
        elapsed_ms = time.ticks_diff(now_ms, self._clock_ms)
        self._clock_ms = now_ms
        controller = self._controller
        # Test mode holds the press, so it must not outlive the host that asked for it.
        if controller.test and not self.conversation.line.has_host():
            controller.test = None
        worked = controller.watch_press(elapsed_ms)
        worked = self.conversation.step(elapsed_ms, worked) or worked
        self._has_work = controller.chores.step(controller.sensing, worked) or worked

    def rest(self) -> None:
        """Not `sleep_ms`: that serves no tick in its last 150 µs, which at 8 kHz loses a sample."""
        began_us = self._began_us
        busy_us = spent_us = time.ticks_diff(time.ticks_us(), began_us)
        while spent_us < _PASS_US and not self._has_work:
            machine.idle()
            spent_us = time.ticks_diff(time.ticks_us(), began_us)
        self._controller.load.count(busy_us, spent_us - busy_us)
