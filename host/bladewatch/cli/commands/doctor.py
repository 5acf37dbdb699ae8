"""`bladewatch doctor`: measures a board and its sensors, and says what to mend."""

import typer

from bladewatch.cli.options import AsJson, Port
from bladewatch.output import emit, say


def register(app: typer.Typer) -> None:
    app.command()(doctor)


def doctor(port: Port = None, as_json: AsJson = False) -> None:
    """Check a board: sample rate, load, memory, noise and faults. It changes nothing; the press may run."""
    from bladewatch.board.link import Link
    from bladewatch.board.ports import only_port
    from bladewatch.commissioning.diagnosis import diagnosis_record, diagnosis_text
    from bladewatch.commissioning.examination import examine

    with Link(only_port(port)) as link:
        record = diagnosis_record(examine(link))
    if as_json:
        emit(record)
    else:
        say(diagnosis_text(record))
