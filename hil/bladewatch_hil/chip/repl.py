"""MicroPython's REPL on the console: the raw one with its paste mode, and a friendly one of single lines."""

from bladewatch_hil.chip.runtime import describe

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from bladewatch_hil.chip.chip import Chip

_CTRL_A, _CTRL_B, _CTRL_C, _CTRL_D, _CTRL_E = (bytes((code,)) for code in range(1, 6))
_RAW_BANNER = b"raw REPL; CTRL-B to exit\r\n"
# Half of the buffer that MicroPython promises for input.
_PASTE_WINDOW_BYTES = 128


class Repl:
    """Its mode outlives a soft reset, as on the chip. Only the friendly one lets main.py run again."""

    def __init__(self, chip: "Chip") -> None:
        self.is_raw = False
        self._chip = chip
        self._console = chip.console
        self._names: dict[str, Any] = {}

    def serve(self) -> None:
        """Until a soft reset."""
        self._names = {"__name__": "__main__"}
        self._console.interrupt_byte = -1
        self._console.interrupted = False
        while self._serve_raw() if self.is_raw else self._serve_friendly():
            self.is_raw = not self.is_raw
        # The chip's soft reset closes what was left open.
        for value in self._names.values():
            if hasattr(value, "tell") and not isinstance(value, type):
                value.close()
        self._console.write(b"\r\nMPY: soft reboot\r\n")

    def _serve_raw(self) -> bool:
        """True to change mode, False for a soft reset."""
        write = self._console.write
        write(_RAW_BANNER + b">")
        code = bytearray()
        while True:
            key = self._console.read(1)
            if key == _CTRL_B:
                write(b"\r\n")
                return True
            if key == _CTRL_D:
                write(b"OK")
                if not code:
                    return False
                self._run_raw(bytes(code))
            elif key == _CTRL_A and bytes(code) == _CTRL_E + b"A":
                self._run_raw(self._take_paste())
            elif key == _CTRL_A:
                write(_RAW_BANNER + b">")
            elif key != _CTRL_C:
                code += key
                continue
            code = bytearray()

    def _take_paste(self) -> "bytes | None":
        """None if the host breaks it off."""
        write = self._console.write
        write(b"R\x01" + _PASTE_WINDOW_BYTES.to_bytes(2, "little") + _CTRL_A)
        code = bytearray()
        while True:
            key = self._console.read(1)
            if key in (_CTRL_C, _CTRL_D):
                write(_CTRL_D)
                return bytes(code) if key == _CTRL_D else None
            code += key
            if len(code) % _PASTE_WINDOW_BYTES == 0:
                write(_CTRL_A)

    def _run_raw(self, code: "bytes | None") -> None:
        error = KeyboardInterrupt() if code is None else self._run(code, "exec")
        self._console.write(_CTRL_D)
        if error is not None:
            self._print(error)
        self._console.write(_CTRL_D + b">")

    def _serve_friendly(self) -> bool:
        """True to change mode, False for a soft reset."""
        write = self._console.write
        write((self._chip.setup["machine"] + "\r\n>>> ").encode())
        line = b""
        while True:
            key = self._console.read(1)
            if key == _CTRL_A and not line:
                write(b"\r\n")
                return True
            if key == _CTRL_D and not line:
                return False
            if key in (b"\r", _CTRL_C):
                write(b"\r\n")
                error = self._run(line, "single") if key == b"\r" and line else None
                if error is not None:
                    self._print(error)
                write(b">>> ")
                line = b""
            elif key in (b"\x08", b"\x7f") and line:
                write(b"\x08 \x08")
                line = line[:-1]
            elif b" " <= key <= b"~":
                write(key)
                line += key

    def _run(self, code: bytes, mode: str) -> "BaseException | None":
        """Ctrl-C interrupts only while code runs; between commands it is a key like any other."""
        # Bytes that are already there came before the command started.
        self._console.waiting()
        self._console.interrupt_byte = 3
        try:
            self._evaluate(code.decode(), mode)
        except (Exception, KeyboardInterrupt) as error:  # noqa: BLE001 - a REPL prints whatever is raised
            return error
        finally:
            self._console.interrupt_byte = -1
            self._console.interrupted = False
        return None

    def _evaluate(self, source: str, mode: str) -> None:
        """The interpreter's own echo of a value would go past the console, into the pipe to the bench."""
        if mode == "single":
            try:
                expression = compile(source, "<stdin>", "eval")
            except SyntaxError:
                pass
            else:
                value = eval(expression, self._names)
                if value is not None:
                    self._chip.text.write(repr(value) + "\n")
                return
        exec(compile(source, "<stdin>", "exec"), self._names)

    def _print(self, error: BaseException) -> None:
        self._chip.text.write(describe(error))
