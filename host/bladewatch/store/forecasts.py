"""The latest forecast of each life."""

import json

from bladewatch.store.database import Database
from bladewatch.store.rows import StoredForecast
from bladewatch.wear.forecast import Fan, Forecast, Quantiles


class Forecasts:
    def __init__(self, database: Database) -> None:
        self._database = database

    def put(self, life_id: int, forecast: Forecast, at: float) -> None:
        fan = forecast.fan()
        body = forecast.as_json() | {"fan": [fan.strokes, fan.p05, fan.p50, fan.p95]}
        self._database.change("REPLACE INTO forecasts VALUES (?, ?, ?)", (life_id, at, json.dumps(body)))

    def forget(self, life_id: int) -> None:
        self._database.change("DELETE FROM forecasts WHERE life_id = ?", (life_id,))

    def latest(self, life_id: int) -> StoredForecast | None:
        row = self._database.row("SELECT at, body FROM forecasts WHERE life_id = ?", (life_id,))
        if row is None:
            return None
        body = json.loads(row["body"])
        return StoredForecast(
            body["stroke"],
            row["at"],
            Quantiles(**body["remaining"]),
            Quantiles(**body["remaining_hours"]),
            body["p_past_limit"],
            Fan(*map(tuple, body["fan"])),
        )
