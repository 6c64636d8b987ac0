"""The options of `read_log` and `read_forecast`, checked."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any, Self, TypeAlias

import pandas as pd

from ... import _checks as check

Where: TypeAlias = str | Iterable[Any] | Mapping[str, Any] | None

UNITS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
YEARS = (1900, 2200)  # dates beyond are what databases write for "none"


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How a file is written, and which of its rows count."""

    where: Where = None
    format: str | None = None
    sheet: str | int | Sequence[str | int] | None = None
    header: bool | None = None
    quotes: bool = True
    encoding: str | None = None
    decimal: str | None = None
    date_format: str | None = None
    day_first: bool | None = None
    year: int | None = None
    timezone: str | None = None
    skip_invalid: bool = False
    progress: bool = False

    def __post_init__(self) -> None:
        if self.header is not None and not isinstance(self.header, bool):
            raise TypeError(f"header must be True, False or None, not {self.header!r}")
        if self.decimal is not None:
            check.choice("decimal", self.decimal, (".", ","))
        if self.year is not None:
            check.integer("year", self.year, least=YEARS[0], most=YEARS[1])
        if self.date_format is not None and not _is_date_format(self.date_format):
            raise ValueError(
                "date_format must be made of strptime's codes, as in '%y%m%d' or "
                f"'%d/%m/%Y %H:%M:%S', not {self.date_format!r}"
            )
        if self.timezone is not None:
            try:
                pd.Timestamp(0).tz_localize(self.timezone)
            except (KeyError, ValueError, TypeError, OSError):
                raise ValueError(
                    f"{self.timezone!r} is not the name of a time zone, such as 'Europe/Paris'"
                ) from None


def _is_date_format(text: str) -> bool:
    try:
        example = datetime(2001, 2, 3, tzinfo=UTC).strftime(text)
        pd.to_datetime([example], format=text)
    except Exception:  # a code that occurs twice gives an error of the re module
        return False
    return "%" in text


@dataclass(frozen=True, kw_only=True)
class Columns:
    """The columns that describe a log's customers, and their units."""

    arrival: str | None = None
    date: str | None = None
    start: str | None = None
    end: str | None = None
    service: str | None = None
    wait: str | None = None
    abandoned: Where = None
    arrival_unit: str | None = None
    service_unit: str | None = None
    wait_unit: str | None = None
    service_scale: float | None = None

    def __post_init__(self) -> None:
        for name in ("arrival", "date", "start", "end", "service", "wait"):
            check_column(name, getattr(self, name))
        for name in ("arrival_unit", "service_unit", "wait_unit"):
            if getattr(self, name) is not None:
                check.choice(name, getattr(self, name), UNITS)
        if self.service_scale is not None:
            check.positive("service_scale", self.service_scale)

    @property
    def names(self) -> list[str]:
        given = (self.arrival, self.date, self.service, self.start, self.end, self.wait)
        return [name for name in given if name]

    @property
    def anchor(self) -> str | None:
        """The column of moments from which the arrivals are found."""
        return self.arrival or self.start or self.end

    @property
    def tell_service(self) -> bool:
        return bool(self.service or (self.end and (self.start or (self.arrival and self.wait))))

    def with_service(self, column: str, unit: str) -> Self:
        """Return these with a format's column of service times, unless the caller named others."""
        if self.tell_service:
            return self
        return replace(self, service=column, service_unit=self.service_unit or unit)


def check_column(name: str, value: object, *, needed: bool = False) -> None:
    if not isinstance(value, str) and (needed or value is not None):
        raise TypeError(f"{name} must be the name of a column, not {value!r}")
