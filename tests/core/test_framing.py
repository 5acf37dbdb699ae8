import pytest
from hypothesis import given
from hypothesis import strategies as st

from bladewatch_core.protocol import messages
from bladewatch_core.protocol.framing import (
    MAX_DATA_BYTES,
    MAX_FRAME_BYTES,
    FrameReader,
    FrameWriter,
    checksum,
)
from bladewatch_core.protocol.packing import pack, pack_fields, unpack, unpack_fields
from tests.support.micropython import on_32_bit

BOOT_TEXT = b"ets Jul 29 2019 12:21:46\r\n\r\nrst:0x1 (POWERON_RESET),boot:0x13 (SPI_FAST_FLASH_BOOT)\r\n"
fields = st.one_of(st.none(), st.integers(-(2**70), 2**70), st.binary(max_size=20))
commands = st.builds(messages.Command, fields, fields, fields, fields, st.binary(max_size=MAX_DATA_BYTES))
batches = st.lists(commands, min_size=1, max_size=6)


def frames(batch):
    writer = FrameWriter()
    return [writer.frame(message) for message in batch]


@given(st.lists(fields))
def test_fields_come_back_as_they_were(values):
    assert unpack_fields(pack_fields(values)) == values


@given(batches, st.data())
def test_frames_survive_being_split_anywhere(batch, data):
    stream = b"".join(frames(batch))
    cuts = sorted(data.draw(st.lists(st.integers(0, len(stream)))))
    reader = FrameReader()
    pieces = [stream[start:end] for start, end in zip([0, *cuts], [*cuts, None], strict=True)]
    assert [message for piece in pieces for message in reader.feed(piece)] == batch
    assert (reader.bad_frames, reader.missed_frames) == (0, 0)


@given(batches, st.data())
def test_a_damaged_frame_is_dropped_and_its_neighbours_arrive(batch, data):
    sent = frames(batch)
    hit = data.draw(st.integers(0, len(sent) - 1))
    at = data.draw(st.integers(1, len(sent[hit]) - 2))
    wrong = data.draw(st.binary(max_size=1).filter(lambda byte: byte != sent[hit][at : at + 1]))
    sent[hit] = sent[hit][:at] + wrong + sent[hit][at + 1 :]
    reader = FrameReader()
    assert reader.feed(b"".join(sent)) == batch[:hit] + batch[hit + 1 :]
    assert reader.bad_frames >= 1


@given(batches, st.binary(max_size=2000))
def test_noise_and_boot_text_between_frames_cost_nothing(batch, noise):
    assert FrameReader().feed(BOOT_TEXT + noise + noise.join(frames(batch))) == batch


@given(batches)
def test_a_repeated_frame_is_delivered_once(batch):
    assert FrameReader().feed(b"".join(frame * 2 for frame in frames(batch))) == batch


@given(st.binary(max_size=300))
def test_any_content_under_a_sound_crc_is_a_message_or_is_dropped(content):
    content += checksum(content)
    escaped = content.replace(b"\x7d", b"\x7d\x5d").replace(b"\x7e", b"\x7d\x5e")
    assert all(type(message) in messages.KINDS for message in FrameReader().feed(escaped + b"\x7e"))


def test_frames_that_never_came_are_counted_across_the_sequence_wrap():
    sent = frames([messages.Hello(1)] * 260)
    reader = FrameReader()
    reader.feed(b"".join(sent[:253] + sent[258:]))
    assert reader.missed_frames == 5


def test_no_frame_holds_a_byte_that_asks_for_the_repl():
    stream = b"".join(frames([messages.Command(byte, 1, 0, 0, bytes([byte])) for byte in range(256)]))
    assert not {3, 13} & set(stream)


def test_the_largest_command_fits_the_boards_input_ring():
    command = messages.Command(2**27, messages.ACTION_WRITE, 1, 4000, b"\x7e" * MAX_DATA_BYTES)
    assert len(frames([command])[0]) <= 260


def test_an_overlong_frame_is_refused_and_endless_noise_takes_no_memory():
    reader = FrameReader()
    assert reader.feed(frames([messages.Reply(1, None, bytes(MAX_FRAME_BYTES))])[0]) == []
    reader.feed(bytes(100_000))
    assert len(reader._pending) <= MAX_FRAME_BYTES + 1
    assert reader.feed(frames([messages.Hello(1)])[0]) == [messages.Hello(1)]


def test_newer_and_older_peers_are_understood():
    assert unpack(pack(messages.Ack(1, 2)) + pack_fields([3])) == messages.Ack(1, 2)
    assert unpack(pack(messages.Ack(1, 2))[:-1]) == messages.Ack(1, None)
    assert unpack(bytes([len(messages.KINDS)])) is None


@pytest.mark.parametrize("packed", [b"\x80", b"\x08ab"])
def test_a_field_cut_short_is_refused(packed):
    with pytest.raises(ValueError, match="cut short"):
        unpack_fields(packed)


def test_the_released_bytes_of_a_frame_stay_as_they_are_on_both_interpreters():
    released = "7e0102818080808080010b0035067d5e7d5d74e037a67e"
    message = "messages.Command(2**40, -3, None, 13, b'~}')"
    code = f"""
        from bladewatch_core.protocol import framing, messages
        print(json.dumps(list(framing.FrameWriter().frame({message}))))
    """
    assert bytes(on_32_bit(code)).hex() == released
    assert FrameReader().feed(bytes.fromhex(released)) == [messages.Command(2**40, -3, None, 13, b"~}")]


def test_the_longest_frame_arrives_even_if_its_last_flag_comes_alone():
    candidates = (messages.Reply(1, None, bytes(length)) for length in range(480, MAX_FRAME_BYTES))
    message = next(each for each in candidates if len(frames([each])[0]) == MAX_FRAME_BYTES + 2)
    reader = FrameReader()
    assert reader.feed(frames([message])[0][:-1]) + reader.feed(b"\x7e") == [message]
