"""A scanned label mounts its blade as it was, with its usual job. Only a person can say that one is sharp."""

from http import HTTPStatus

from pydantic import BaseModel, ConfigDict, Field

from bladewatch.dashboard.forms import RefusalError
from bladewatch.report.labels import parse_label, scanned_name
from bladewatch.shop.floor import Floor
from bladewatch.store.rows import Action, Blade, PressView
from bladewatch.views.language import Language


class ScanForm(BaseModel):
    model_config = ConfigDict(extra="forbid")

    # All that the scanner typed.
    code: str = Field(max_length=1000)
    # That the blade is sharp, once the page has asked.
    sure: bool = False

    def carry_out(self, floor: Floor, press: PressView, source: str, language: Language) -> str:
        """What has been done, in words."""
        name = scanned_name(floor.store, self.code)
        if name is None:
            reason = "no_label" if parse_label(self.code) is None else "foreign_label"
            raise RefusalError(HTTPStatus.NOT_FOUND, reason)
        blade = floor.store.blades.named(name)
        floor.act(press.press_id, Action(self._kind(name, blade, press), blade_name=name), source)
        if blade is None or blade.place is not None:
            outcome = "sharp"
        elif press.life is None or press.life.blade_id != blade.id:
            outcome = "as_it_was"
        else:
            outcome = "again"
            if press.job and blade.job_crc not in (None, press.job.crc):
                floor.act(press.press_id, Action("job", job_crc=blade.job_crc), source)
        now = floor.press(press.press_id) or press
        return language.text(
            f"form.scanned_{outcome}",
            blade=name,
            wear=language.percent(now.life.wear_pct if now.life else None),
            job=now.job.name if now.job else language.text("tile.no_job"),
        )

    def _kind(self, name: str, blade: Blade | None, press: PressView) -> str:
        if blade is None and press.job is None:
            raise RefusalError(HTTPStatus.CONFLICT, "job_first", blade=name)
        if blade and blade.retired_at is not None:
            raise RefusalError(HTTPStatus.CONFLICT, "scanned_retired", blade=name)
        if blade and blade.place != "away":
            return "mount"
        if not self.sure:
            raise RefusalError(HTTPStatus.CONFLICT, "ask_sharpened" if blade else "ask_new", blade=name)
        return "sharpened" if blade else "new_blade"
