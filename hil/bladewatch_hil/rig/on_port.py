"""The rig on a real board, with the job and press that the board already has."""

from bladewatch.board.documents import document_toml
from bladewatch.board.link import Link
from bladewatch.errors import InputError
from bladewatch.jobs.loading import parse_job
from bladewatch.presses.loading import parse_press
from bladewatch_core.protocol import messages
from bladewatch_hil.press.press import Physics
from bladewatch_hil.rig.rig import Rig


def rig_on_port(port: str, physics: Physics) -> Rig:
    link = Link(port)
    try:
        job, press = (
            document_toml(link.read_document(each))
            for each in (messages.DOCUMENT_JOB, messages.DOCUMENT_PRESS)
        )
        if not (job and press):
            raise InputError("The board lacks a job or a press file", "Commission it first.", source=port)
        return Rig(link, parse_job(job, port), parse_press(press, port), physics)
    except BaseException:
        link.close()
        raise
