"""What things cost on the chip, and what is wrong with it. The bench may change any of these at any time."""


class Conditions:
    """Times are planning figures for a 160 MHz ESP32, not measurements."""

    def __init__(self) -> None:
        # One SPI transfer or one conversion of the internal ADC.
        self.read_us = 60
        # The Python around those reads, for each tick.
        self.handler_us = 40
        # One pass of the main loop.
        self.loop_us = 250
        self.collect_us = 2000
        self.erase_us = 45_000
        # For each 256-byte page.
        self.program_us = 700

        # This many ticks in a million are served late, by up to `late_tick_us`.
        self.late_ticks_ppm = 0
        self.late_tick_us = 10_000
        # Where the two clocks stand at boot.
        self.ticks_us_at_boot = 0
        self.ticks_ms_at_boot = 0
        # "zeros", "not_ready", "locked", "miso_low" or "miso_high".
        self.converter_fault: str | None = None
        # This bit of every reply on the bus is flipped.
        self.flip_bit_at: int | None = None
        # A native USB port that is open but unread: "cdc" or "jtag".
        self.stalled_usb: str | None = None
        self.flash_is_full = False
