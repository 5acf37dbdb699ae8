"""The base of every table in a job or press file."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """A validator's ValueError reads "Cause. Fix."; the loader adds the file and the key."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
