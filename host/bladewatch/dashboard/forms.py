"""What a dialog sends, checked and turned into an action."""

import re
from http import HTTPStatus
from typing import Literal

from pydantic import Base64Bytes, BaseModel, ConfigDict, Field

from bladewatch.dashboard.job_choices import JobChoices, brought_job
from bladewatch.shop.floor import Floor
from bladewatch.store.rows import Action, PressView
from bladewatch.views.language import Language

_DISCARD_A_BASELINE = ("new_blade", "sharpened", "job")


class RefusalError(Exception):
    """`reason` is a key among the texts' refusals."""

    def __init__(self, status: HTTPStatus, reason: str, **values: object) -> None:
        super().__init__(reason)
        self.status, self.reason, self.values = status, reason, values

    def message(self, language: Language) -> str:
        return language.text(f"refused.{self.reason}", **self.values)


class ActionForm(BaseModel):
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True, str_strip_whitespace=True)

    kind: Literal["new_blade", "sharpened", "new_lot", "inspect", "job", "reset", "acknowledge"]
    confirmed: bool = False
    # As typed, so perhaps with a decimal comma.
    edge_um: str = ""
    blade_name: str = ""
    alarm_id: int | None = None
    job: str = ""
    job_file: Base64Bytes | None = None
    job_file_name: str = Field("job file", max_length=255)

    def action(self, floor: Floor, press: PressView, jobs: JobChoices) -> Action:
        if self.kind in _DISCARD_A_BASELINE and not self.confirmed:
            raise RefusalError(HTTPStatus.BAD_REQUEST, "unconfirmed")
        match self.kind:
            case "new_blade" | "sharpened":
                name = self.blade_name if self.kind == "new_blade" else ""
                return Action(self.kind, self._edge_um() if self.edge_um else None, name or None)
            case "inspect":
                return Action(self.kind, self._edge_um())
            case "job":
                job = (
                    jobs.load(self.job)
                    if self.job_file is None
                    else brought_job(self.job_file, self.job_file_name)
                )
                if job is None:
                    raise RefusalError(HTTPStatus.BAD_REQUEST, "no_job")
                return Action(self.kind, job_crc=floor.add_job(job))
            case "acknowledge":
                # The alarm may have cleared since the page showed it.
                alarm = floor.store.alarms.get(self.alarm_id) if 0 < (self.alarm_id or 0) < 2**63 else None
                if alarm is None or alarm.board_id != press.board_id:
                    raise RefusalError(HTTPStatus.NOT_FOUND, "no_alarm")
                return Action(self.kind, alarm_id=alarm.id)
        return Action(self.kind)

    def _edge_um(self) -> float:
        if not re.fullmatch(r"[0-9]{1,6}([.,][0-9]{1,16})?", self.edge_um):
            raise RefusalError(HTTPStatus.BAD_REQUEST, "edge")
        return float(self.edge_um.replace(",", "."))
