"""Every message, once. docs/protocol.md is generated from this file and its comments.

Fields are only ever appended: a reader skips those it does not know and reads missing ones as None.
"""

from collections import namedtuple

# Changes only if an older peer could misread a newer one.
VERSION = 1

# Host to board: opens a conversation. The board answers with Identity.
Hello = namedtuple("Hello", "version")
# Host to board: everything up to `record_id` is on disk. Also the heartbeat, with None for both.
Ack = namedtuple("Ack", "journal_id record_id")
# Host to board: resent until its Reply comes; the board acts once on each token.
Command = namedtuple("Command", "token action argument offset data")

# Board to host: who it is. `board_id` is the chip's own; texts are UTF-8.
Identity = namedtuple("Identity", "version board_id firmware runtime chip")
# Board to host: `error` is None or the reason, as text.
Reply = namedtuple("Reply", "token error data")
# Board to host, each second and on any change. `strokes` counts on the mounted blade, number `blade`.
Status = namedtuple(
    "Status",
    "state fault trip permit test_mode blade strokes job_crc press_crc journal_id backlog boot uptime_ms "
    "force_mn position_um",
)
# Board to host, every five seconds. Counters run from boot; `reset_cause` is a RESET code.
Health = namedtuple(
    "Health",
    "reset_cause sample_rate_hz load_pct free_heap_bytes lost_samples bad_samples bad_frames flash_saves",
)
# Board to host: one packed Stroke or Event from the journal, resent until acknowledged. `after_id` is the
# record sent before it, or None where all earlier ones are acknowledged. A jump in ids is a gap.
Record = namedtuple("Record", "journal_id after_id record_id body")

# In a Record: one judged stroke. Wear is the share of the allowed wear; `inverse_*` depend on the process.
Stroke = namedtuple(
    "Stroke",
    "boot uptime_ms blade job_crc stroke state flags peak_mn cut_force_mn expected_mn contact_um peak_um "
    "fracture_um fracture_depth_um work_uj wear_ppm wear_sd_ppm rate_ppb rate_sd_ppb edge_nm edge_sd_nm "
    "past_limit_ppm inverse_1 inverse_2 inverse_3 curve_start_um curve_end_um curve "
    "reverse_mn stripping_mn height_um speed_um_s",
)
# In a Record: something other than a stroke, an EVENT code. `token` names the Command behind it, if any.
Event = namedtuple("Event", "boot uptime_ms blade stroke event value token")
# In the Reply to ACTION_PROBE: the newest samples' raw counts. `noise` is the median step between samples.
Probe = namedtuple(
    "Probe", "samples force_mean force_noise position_mean position_noise rod_mean saturated_samples"
)
# In the Reply to ACTION_READ_ENVELOPE: bounds on the curve's points, in 255ths of `scale_mn`.
Envelope = namedtuple("Envelope", "scale_mn before_contact_um after_contact_um lower upper")

# A message's kind on the wire is its place here.
KINDS = (Hello, Ack, Command, Identity, Reply, Status, Health, Record, Stroke, Event, Probe, Envelope)
# A program on the laptop may leave out the fields that were appended after it was written.
for _kind in KINDS:
    if hasattr(_kind, "_fields"):
        _kind.__new__.__defaults__ = (None,) * len(_kind._fields)

ACTION_NEW_BLADE = 1  # argument: its measured edge in nm, or None
ACTION_NEW_LOT = 2  # the next stroke cuts new material
ACTION_INSPECT = 3  # argument: the measured edge in nm
ACTION_RESET = 4  # clears a trip, and any sensor fault that has passed
ACTION_WRITE = 5  # argument: a DOCUMENT; stages `data` at `offset`
ACTION_COMMIT = 6  # argument: a DOCUMENT; offset: its CRC-32. Checks the staged document and takes it
ACTION_READ = 7  # argument: a DOCUMENT; replies with its bytes from `offset`, none at the end
ACTION_PROBE = 8  # replies with a Probe
ACTION_READ_ENVELOPE = 9  # replies with an Envelope, or no data while it is being learned
ACTION_TEST_MODE = 10  # argument: 1 enters with a scratch blade and no permit, 0 leaves
ACTION_INJECT = 11  # data: force and position counts, int32 pairs; replies with any Stroke that they close
ACTION_WORN = 12  # the cut has gone bad: the mounted blade is at its limit now

DOCUMENT_PRESS = 0  # one line of JSON integers for the board, then the user's press file for hosts to read
DOCUMENT_JOB = 1  # the same for the job

EVENT_BOOT = 1  # value: a RESET code. Record ids skip ahead here, past any that the reset lost
EVENT_NEW_BLADE = 2  # value: its measured edge in nm, or None
EVENT_NEW_LOT = 3  # announced by the host
EVENT_INSPECTION = 4  # value: the measured edge in nm
EVENT_JOB = 5  # value: the new job's CRC-32
EVENT_FAULT = 6  # value: a FAULT code; FAULT_NONE when it has cleared
EVENT_TRIP = 7  # value: a TRIP code; TRIP_NONE when it was reset
EVENT_WORN = 8  # the cut was found bad

RESET_UNKNOWN = 0  # the chip did not say
RESET_POWER_ON = 1  # or a brown-out
RESET_HARD = 2  # the reset line, a panic, or a restart after an update
RESET_WATCHDOG = 3  # the main loop hung
RESET_SOFT = 4  # from the REPL
RESET_CRASH = 5  # an exception in the firmware
