"""UART0 as MicroPython gives it to a program: a 260-byte ring in, a 128-byte FIFO out, and Ctrl-C."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from bladewatch_hil.chip.clock import Clock
    from bladewatch_hil.chip.conditions import Conditions

# Ten bits a byte at 115200 baud.
BYTE_US = 87
RING_BYTES = 260
FIFO_BYTES = 128
_USB_BUFFER_BYTES = 256


class Console:
    """`wait` lets a little time pass, for a read that blocks."""

    def __init__(self, clock: "Clock", conditions: "Conditions", wait: "Callable[[], None]") -> None:
        self.interrupt_byte = 3
        self.interrupted = False
        self.sent = b""
        # Time that the program spent waiting in `write`, and input that found the ring full.
        self.blocked_us = 0
        self.overrun_bytes = 0
        self._clock = clock
        self._conditions = conditions
        self._wait = wait
        self._ring = b""
        self._on_the_line = b""
        self._line_us = 0
        self._drained_us = 0
        self._usb_bytes = 0

    def arrive(self, content: bytes, from_us: int) -> None:
        if not self._on_the_line:
            self._line_us = from_us
        self._on_the_line += content

    def waiting(self) -> int:
        """How many bytes a read would get at once."""
        if self._on_the_line:
            count = max(0, min((self._clock.now_us - self._line_us) // BYTE_US, len(self._on_the_line)))
            landed, self._on_the_line = self._on_the_line[:count], self._on_the_line[count:]
            self._line_us += count * BYTE_US
            if self.interrupt_byte >= 0 and bytes((self.interrupt_byte,)) in landed:
                self.interrupted = True
                landed = landed.replace(bytes((self.interrupt_byte,)), b"")
            self.overrun_bytes += max(0, len(self._ring) + len(landed) - RING_BYTES)
            self._ring = (self._ring + landed)[:RING_BYTES]
        return len(self._ring)

    def read(self, count: int) -> bytes:
        """Waits for the whole count, as the chip does."""
        content = b""
        while len(content) < count:
            if not self._ring and not self.waiting():
                self._wait()
            wanted = count - len(content)
            content, self._ring = content + self._ring[:wanted], self._ring[wanted:]
        return content

    def readinto(self, buffer: bytearray) -> int:
        buffer[:] = self.read(len(buffer))
        return len(buffer)

    def write(self, content: bytes) -> int:
        clock = self._clock
        started_us = clock.now_us
        if self._conditions.stalled_usb:
            self._write_unread(len(content))
        else:
            self._usb_bytes = 0
            self.sent += content.encode() if isinstance(content, str) else bytes(content)
            self._drained_us = max(self._drained_us, started_us) + len(content) * BYTE_US
            clock.stall(max(0, self._drained_us - FIFO_BYTES * BYTE_US - started_us))
        self.blocked_us += clock.now_us - started_us
        return len(content)

    def _write_unread(self, count: int) -> None:
        was_full = self._usb_bytes > _USB_BUFFER_BYTES
        self._usb_bytes += count
        if self._usb_bytes <= _USB_BUFFER_BYTES:
            return
        if self._conditions.stalled_usb == "cdc":
            self._clock.sleep(500_000)
        elif not was_full:
            self._clock.stall(200_000)


class TextStream:
    """`sys.stdin` and `sys.stdout`. The text side changes line ends; `buffer` does not."""

    def __init__(self, console: Console) -> None:
        self.buffer = console

    def read(self, count: int) -> str:
        return self.buffer.read(count).replace(b"\r", b"\n").decode()

    def write(self, text: "str | bytes") -> int:
        content = text.encode() if isinstance(text, str) else bytes(text)
        self.buffer.write(content.replace(b"\n", b"\r\n"))
        return len(text)
