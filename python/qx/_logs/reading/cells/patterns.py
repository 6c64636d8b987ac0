"""The caller's `date_format`, in the codes of strptime."""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...._checks import Floats
from ..table import Cells, texts

LEAP_YEAR = 1972  # dates without a year are first read in it, as it has every date

_TIME_CODE = re.compile("%[HIMSfp]")
_DATE_CODE = re.compile("%[YymdbBj]")
_DIGITS = {"Y": 4, "j": 3, **dict.fromkeys("ymdHMS", 2)}


def halves(form: str | None) -> tuple[str, str]:
    """Return the part for the date and that for the time of day. Either may be empty."""
    form = form or ""
    date, time = _DATE_CODE.search(form), _TIME_CODE.search(form)
    if not time or not date:
        return ("", form) if time else (form, "")
    if date.start() < time.start():
        return form[: time.start()].rstrip(" T_:,-"), form[time.start() :]
    return form[date.start() :], form[: date.start()].rstrip(" _,-")


def has_year(form: str) -> bool:
    return "%y" in form.lower()


def padded(text: str, form: str) -> str:
    """Return digits with the zeros that they lost as a number. strptime would misplace them."""
    if form == "%H.%M" and re.fullmatch(r"\d+(?:\.\d)?", text):
        return f"{float(text):.2f}"
    if not re.fullmatch("(?:%[YjymdHMS])+", form):
        return text
    return text.removesuffix(".0").zfill(sum(_DIGITS[code] for code in form[1::2])) if text else ""


def fits(some: list[str], form: str) -> bool:
    return not np.isnat(parsed(pd.Series(some, dtype=object), form)[0]).all()


def parsed(cells: Cells, form: str) -> tuple[NDArray[Any], Floats | None]:
    """Return the times on the wall, NaT where a cell does not fit, and any offsets from UTC."""
    words = texts(cells)
    if padded("0", form) != "0":
        codes, distinct = pd.factorize(np.array(words, dtype=object))
        words = np.array([padded(word, form) for word in distinct], dtype=object)[codes].tolist()
    if not has_year(form):
        words, form = [f"{LEAP_YEAR} {word}" for word in words], f"%Y {form}"

    def read(form: str, **options: Any) -> NDArray[Any]:
        moments = pd.to_datetime(words, format=form, errors="coerce", **options)
        return moments.tz_localize(None).to_numpy()

    if not re.search("%[zZ]", form):
        return read(form), None
    # pandas holds one offset for a whole column, and daylight saving needs two.
    utc, wall = read(form, utc=True), read(re.split(" ?%[zZ]", form)[0], exact=False)
    return np.where(np.isnat(utc), utc, wall), (wall - utc) / np.timedelta64(1, "s")
