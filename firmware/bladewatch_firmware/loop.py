"""The main loop: samples first, then the outputs, then the host, and flash only between strokes."""

import time

from bladewatch_firmware.controller import Controller
from bladewatch_firmware.conversation import Conversation


class Loop:
    """The one place that knows both the press's side and the line."""

    def __init__(self, controller: Controller) -> None:
        self.conversation = Conversation(controller)
        self._controller = controller
        self._clock_ms = time.ticks_ms()

    def step(self) -> None:
        now_ms, began_us = time.ticks_ms(), time.ticks_us()
        elapsed_ms = time.ticks_diff(now_ms, self._clock_ms)
        self._clock_ms = now_ms
        controller = self._controller
        # Test mode holds the press, so it must not outlive the host that asked for it.
        if controller.test and not self.conversation.line.has_host():
            controller.test = None
        stroke_ended = controller.watch_press(elapsed_ms)
        self.conversation.step(elapsed_ms)
        controller.tidy(stroke_ended)
        controller.load.count(time.ticks_diff(time.ticks_us(), began_us), elapsed_ms)
