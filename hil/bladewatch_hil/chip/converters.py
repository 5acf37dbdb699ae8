"""Converters as the bus sees them: TI's ADS131M02 (data sheet SBAS853A), Microchip's MCP3202 and MCP3208."""

from bladewatch_hil.chip.runtime import Emitters

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from bladewatch_hil.chip.chip import Chip

# The compiler knows viper's decorator and types by their spelling alone.
micropython = Emitters
ptr8 = bytearray

_STATUS, _MODE, _CLOCK, _GAIN = 1, 2, 3, 4
_REGISTERS_AT_RESET = {0: 0x2200, _MODE: 0x0510, _CLOCK: 0x030E, _GAIN: 0, 6: 0x0600}
_RESET, _STANDBY, _WAKEUP, _LOCK, _UNLOCK = 0x0011, 0x0022, 0x0033, 0x0555, 0x0655
_FRAME_BYTES = 12
_FIFO_DEPTH = 2
_REFERENCE_UV = 1_200_000


@micropython.viper
def _fill(frame: ptr8, reply: int, first: int, second: int) -> int:
    """Four 24-bit words: the reply, two codes that clip at full scale, and their CRC (also returned)."""
    frame[0] = reply >> 8
    frame[1] = reply & 255
    frame[2] = 0
    for word in range(1, 3):
        code = first if word == 1 else second
        if code > 0x7FFFFF:
            code = 0x7FFFFF
        elif code < -0x800000:
            code = -0x800000
        frame[3 * word] = code >> 16 & 255
        frame[3 * word + 1] = code >> 8 & 255
        frame[3 * word + 2] = code & 255
    crc = 0xFFFF
    for index in range(9):
        top = (crc >> 8) ^ frame[index]
        top ^= top >> 4
        crc = ((crc << 8) ^ (top << 12) ^ (top << 5) ^ top) & 0xFFFF
    frame[9] = crc >> 8
    frame[10] = crc & 255
    frame[11] = 0
    return crc


class Converter:
    """`wiring["inputs"]` gives the bench's channel at each input, or None where it is grounded."""

    phase = 0
    fastest_hz = 1_000_000

    def __init__(self, chip: "Chip", wiring: "dict[str, Any]") -> None:
        self.selected = False
        self._chip = chip
        self._wiring = wiring
        self._inputs = wiring["inputs"]
        self._clocked = False
        self.power_on()

    def power_on(self) -> None:
        """Only a converter with registers has anything to forget."""

    def select(self, selected: bool) -> None:
        self.selected = selected
        if not selected:
            self._clocked = False

    def transfer(self, sent: bytes, received: bytearray) -> None:
        raise NotImplementedError


class Ads131m02(Converter):
    """Answers in each frame to the command of the frame before. Converts only while CLKIN runs."""

    phase = 1
    fastest_hz = 25_000_000

    def power_on(self) -> None:
        self.registers = dict(_REGISTERS_AT_RESET)
        self.locked = False
        self._standby = False
        self._reply: int | None = 0xFF22
        self._frame = bytearray(_FRAME_BYTES)
        self._first_code = self._second_code = 0
        self._restart()

    @micropython.native
    def transfer(self, sent: bytes, received: bytearray) -> None:
        fault = self._chip.conditions.converter_fault
        if fault and fault == "locked":
            self.locked = True
        ready = 0 if fault and fault == "not_ready" else self._convert()
        reply = self._reply
        if reply is None:
            reply = self._status | ready | (0x8000 if self.locked else 0)
        frame = received if len(received) == _FRAME_BYTES else self._frame
        if fault and fault == "zeros":
            _fill(frame, reply, 0, 0)
        else:
            _fill(frame, reply, self._first_code, self._second_code)
        if frame is not received:
            received[:] = (frame + bytes(len(received)))[: len(received)]
        self._reply = self._obey(sent) if sent[0] or sent[1] else None

    def _restart(self) -> None:
        """After each change of a register. What follows from them is worked out here, and not for each sample."""
        registers = self.registers
        self._started_us = self._chip.clock.now_us
        self._conversions_read = 0
        self._clocks_per_conversion = 256 << (registers[_CLOCK] >> 2 & 7)
        self._status = registers[_MODE] & 0x0F00
        self._enabled = registers[_CLOCK] >> 8 & 3
        # For each input, the bench's channel, and the code that the reference voltage would give there.
        self._channels = [
            (0, 0)
            if source is None or not self._enabled >> at & 1
            else (source, 1 << 23 + (registers[_GAIN] >> 4 * at & 7))
            for at, source in enumerate(self._inputs)
        ]

    @micropython.native
    def _convert(self) -> int:
        """Takes the oldest unread conversion from the FIFO. Gives STATUS's data-ready bits."""
        chip = self._chip
        clock_hz = chip.pwm_hz.get(self._wiring["clock_pin"], 0)
        if self._standby or not 300_000 <= clock_hz <= 8_400_000:
            return 0
        scale = self._clocks_per_conversion * 1_000_000
        done = (chip.clock.now_us - self._started_us) * clock_hz // scale
        number = self._conversions_read + 1
        if done < number:
            return 0
        if done - number >= _FIFO_DEPTH:
            number = done - _FIFO_DEPTH + 1
        self._conversions_read = number
        row = chip.row_at(self._started_us + number * scale // clock_hz)
        (first, first_gain), (second, second_gain) = self._channels
        self._first_code = chip.samples[row + first] * first_gain // _REFERENCE_UV
        self._second_code = chip.samples[row + second] * second_gain // _REFERENCE_UV
        return self._enabled

    def _obey(self, sent: bytes) -> "int | None":
        """The next frame's reply; None for STATUS."""
        command = sent[0] << 8 | sent[1]
        address = command >> 7 & 63
        if command & 0xE07F == 0xA000:
            return None if address == _STATUS else self.registers.get(address, 0)
        if command == _UNLOCK or (command == _LOCK and not self.locked):
            self.locked = command == _LOCK
            return command
        if self.locked:
            return None
        if command == _RESET and len(sent) >= _FRAME_BYTES:
            self.power_on()
            return 0xFF22
        if command in (_STANDBY, _WAKEUP):
            self._standby = command == _STANDBY
        if command & 0xE07F == 0x6000 and len(sent) >= 6:
            if address > _STATUS:
                self.registers[address] = sent[3] << 8 | sent[4]
            self._restart()
            return 0x4000 | address << 7
        return command if command in (_RESET, _STANDBY, _WAKEUP) else None


class Mcp3202(Converter):
    """Once for each select: waits for a start bit, takes its setting, then sends a null bit and twelve."""

    # After the start bit: single-ended, the channel, and one more clock.
    channel_bits = 1

    def transfer(self, sent: bytes, received: bytearray) -> None:
        width = 8 * len(sent)
        word = int.from_bytes(sent, "big")
        # Until the null bit, the data line floats high.
        answer = (1 << width) - 1
        start = width - 1
        while start >= 0 and not word >> start:
            start -= 1
        null_bit = start - self.channel_bits - 3
        if self._clocked or self._chip.conditions.converter_fault == "zeros":
            answer = 0
        elif null_bit >= 0:
            channel = word >> null_bit + 2 & (1 << self.channel_bits) - 1
            code = self._code(channel) if word >> start - 1 & 1 else 0
            answer = answer >> null_bit + 1 << null_bit + 1 | code << null_bit >> 12
        self._clocked = True
        received[:] = answer.to_bytes(len(sent), "big")

    def _code(self, channel: int) -> int:
        source = self._inputs[channel]
        microvolts = 0 if source is None else self._chip.sense(source, self._chip.clock.now_us)
        return int(max(0, min(microvolts * 4096 // self._wiring["reference_uv"], 4095)))


class Mcp3208(Mcp3202):
    channel_bits = 3


CONVERTERS = {"ads131m02": Ads131m02, "mcp3202": Mcp3202, "mcp3208": Mcp3208}
