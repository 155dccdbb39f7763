"""The settings that name a user's own channels."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from beamshare.workspace.schema import Count, Positive, Section, Share

_READING = {"variable", "axes", "imag", "beams", "users", "values", "conjugate", "encoding"}


class ChannelFileSettings(Section):
    path: str | None = None
    variable: str | None = None
    axes: str | None = None
    imag: str | None = None
    beams: Count | None = None
    users: Count | None = None
    values: Literal["amplitude", "power", "db"] | None = None
    conjugate: bool = False
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    noise_power_w: Positive = 1.0
    noise_power_dbw: Annotated[float, Field(ge=-300, le=300)] | None = None
    test_fraction: Share = 0.2

    @model_validator(mode="after")
    def _check_one_noise(self) -> Self:
        if self.noise_power_dbw is not None and self.noise_power_w != 1:
            raise ValueError("set noise_power_w or noise_power_dbw, not both")
        return self

    @property
    def noise_w(self) -> float:
        """The noise power in W, whichever setting gives it."""
        if self.noise_power_dbw is None:
            return self.noise_power_w
        return 10 ** (self.noise_power_dbw / 10)

    def reading(self, find: Callable[[str], Path]) -> dict[str, Any]:
        """The keywords of `open_channels`. `find` turns a path under inputs/ into a file."""
        keywords = self.model_dump(include=_READING)
        if self.imag and self.imag.startswith("inputs/"):
            keywords["imag"] = find(self.imag)
        return keywords | {"decimal": {"point": ".", "comma": ","}.get(self.decimal or "")}
