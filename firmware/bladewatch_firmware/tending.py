"""The commands that tend the mounted blade. Whoever calls them sees to it that their work is saved."""

from bladewatch_core.protocol import messages

TYPE_CHECKING = False
if TYPE_CHECKING:
    from bladewatch_firmware.station import Station

# These change the blade's state, so each is answered only once that is in flash.
ACTIONS = (messages.ACTION_NEW_BLADE, messages.ACTION_NEW_LOT, messages.ACTION_INSPECT)
# After these the cuts may look different.
CHANGES_BLADE = (messages.ACTION_NEW_BLADE,)
# These write files of their own, which erases flash: they wait until that is safe.
WRITES_FILES: "tuple[int, ...]" = ()


def tend(station: "Station", command: messages.Command) -> None:
    action = command.action
    if not station.watch:
        raise ValueError("it has no job")
    if action == messages.ACTION_NEW_BLADE:
        station.new_blade(command.argument, command.token)
    elif action == messages.ACTION_NEW_LOT:
        station.watch.new_lot()
        station.note(messages.EVENT_NEW_LOT, None, command.token)
    else:
        station.watch.inspect(command.argument + 0)
        station.note(messages.EVENT_INSPECTION, command.argument, command.token)
