"""Parameters that hold a number, a word, a choice, a column's name or a place."""

from __future__ import annotations

import math
import re
from calendar import monthrange
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from qgis.core import (
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterField,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
    QgsRectangle,
    QgsReferencedRectangle,
)
from qgis.PyQt.QtCore import QDate, QDateTime

from ...core.errors import IsoclimeError
from .compat import tr
from .crs import crs_text, qgis_crs
from .parameter import Call, Parameter


class Setting(Parameter):
    """A value with a default; with none, it may be left out."""

    def __init__(self, name: str, label: str, help: str, default: Any = None, *, advanced: bool = False) -> None:
        super().__init__(name, label, help, optional=default is None, advanced=advanced)
        self.default = default

    def take(self, call: Call) -> Any:
        raw = call.raw(self.name)
        return self.default if raw is None else self._read(raw, call)

    def _read(self, raw: Any, call: Call) -> Any:
        raise NotImplementedError


class Text(Setting):
    def _define(self, label: str) -> QgsProcessingParameterString:
        return QgsProcessingParameterString(self.name, label, self.default, optional=True)

    def _read(self, raw: Any, call: Call) -> Any:
        # qgis_process hands over a repeated parameter as a list, and scripts give lists of numbers.
        return (";".join(map(str, raw)) if isinstance(raw, (list, tuple)) else str(raw)).strip() or self.default


class IsoDate(Text):
    """Gives a ``datetime.date``. A year or a month stands for its first day or, as END, for its last."""

    def _read(self, raw: Any, call: Call) -> date:
        if isinstance(raw, (QDate, QDateTime)):
            raw = raw.toString("yyyy-MM-dd")
        text = re.sub(r"[T ]\d\d:.*", "", str(raw).strip())
        try:
            if period := re.fullmatch(r"(\d{4})(?:-(\d\d))?", text):
                is_end = self.name == "END"
                year, month = int(period[1]), int(period[2] or (12 if is_end else 1))
                return date(year, month, monthrange(year, month)[1] if is_end else 1)
            return date.fromisoformat(text)
        except ValueError:
            raise IsoclimeError(f"{self.name} is '{raw}'. Give a date as year-month-day, like 1991-01-31.") from None


class Flag(Setting):
    def _define(self, label: str) -> QgsProcessingParameterBoolean:
        return QgsProcessingParameterBoolean(self.name, label, self.default)

    def _read(self, raw: Any, call: Call) -> bool:
        word = str(raw).strip().lower()
        if word not in ("true", "1", "yes", "false", "0", "no"):
            raise IsoclimeError(f"{self.name} is '{raw}'. Give true or false.")
        return word in ("true", "1", "yes")


class Number(Setting):
    def __init__(
        self,
        name: str,
        label: str,
        help: str,
        default: float | None = None,
        *,
        minimum: float = -math.inf,
        maximum: float = math.inf,
        advanced: bool = False,
    ) -> None:
        super().__init__(name, label, help, default, advanced=advanced)
        self.minimum, self.maximum = minimum, maximum

    def _define(self, label: str) -> QgsProcessingParameterNumber:
        kinds = QgsProcessingParameterNumber.Type
        kind = kinds.Integer if isinstance(self, Integer) else kinds.Double
        definition = QgsProcessingParameterNumber(self.name, label, kind, self.default, self.optional)
        if math.isfinite(self.minimum):
            definition.setMinimum(self.minimum)
        if math.isfinite(self.maximum):
            definition.setMaximum(self.maximum)
        return definition

    def _read(self, raw: Any, call: Call) -> float:
        try:
            number = float(raw)
        except (TypeError, ValueError):
            number = math.nan
        if not math.isfinite(number):
            raise IsoclimeError(f"{self.name} is '{raw}'. Give a number, with a point for decimals.")
        if number < self.minimum:
            raise IsoclimeError(f"{self.name} is {number:g}. Give {self.minimum:g} or more.")
        if number > self.maximum:
            raise IsoclimeError(f"{self.name} is {number:g}. Give {self.maximum:g} or less.")
        return number


class Integer(Number):
    def _read(self, raw: Any, call: Call) -> int:
        number = super()._read(raw, call)
        if number != int(number):
            raise IsoclimeError(f"{self.name} is {number:g}. Give a whole number.")
        return int(number)


class Choice(Setting):
    """Given by name or by index; gives the name. A mapping adds words to each name in the dialog."""

    def __init__(
        self,
        name: str,
        label: str,
        help: str,
        choices: Sequence[str] | Mapping[str, str],
        default: str | None,
        *,
        advanced: bool = False,
    ) -> None:
        super().__init__(name, label, help, default, advanced=advanced)
        self.choices = list(choices)
        self.meanings = dict(choices) if isinstance(choices, Mapping) else {}
        self._shown = [f"{choice}: {tr(meaning)}" for choice, meaning in self.meanings.items()] or self.choices

    def _define(self, label: str) -> QgsProcessingParameterEnum:
        index = None if self.default is None else self.choices.index(self.default)
        return QgsProcessingParameterEnum(self.name, label, self._shown, False, index, self.optional)

    def _read(self, raw: Any, call: Call) -> str:
        word = str(int(raw) if isinstance(raw, float) and raw.is_integer() else raw).strip().lower()
        for index, (choice, shown) in enumerate(zip(self.choices, self._shown)):
            if word in (choice.lower(), shown.lower(), str(index)):
                return choice
        raise IsoclimeError(f"{self.name} is '{raw}'. Choose one of {', '.join(self.choices)}.")


class Column(Parameter):
    """The name of a column of the table ``parent``; with ``many``, a list of names. Any type: a CSV has only text."""

    def __init__(
        self,
        name: str,
        label: str,
        help: str,
        parent: str,
        *,
        many: bool = False,
        optional: bool = True,
        advanced: bool = False,
    ) -> None:
        super().__init__(name, label, help, optional=optional, advanced=advanced)
        self.parent, self.many = parent, many

    def _define(self, label: str) -> QgsProcessingParameterField:
        kind = QgsProcessingParameterField.DataType.Any
        definition = QgsProcessingParameterField(self.name, label, None, self.parent, kind, self.many, self.optional)
        if not self.optional and not self.many:
            # A dialog would start on the first column, usually the ids. This is the name in our own tables.
            definition.setGuiDefaultValueOverride("value")
        return definition

    def take(self, call: Call) -> list[str] | str | None:
        raw = call.raw(self.name)
        given = [] if raw is None else [str(name) for name in (raw if isinstance(raw, (list, tuple)) else [raw])]
        names = [name for text in given for name in (text.split(";") if self.many else [text]) if name.strip()]
        if not names and not self.optional:
            raise IsoclimeError(f"{self.name} is empty. Name the column of {self.parent} that holds the values.")
        if self.many:
            return names
        if len(names) > 1:
            raise IsoclimeError(f"{self.name} names {len(names)} columns. Give one.")
        return names[0] if names else None


class Crs(Setting):
    """Gives the CRS as text."""

    def _define(self, label: str) -> QgsProcessingParameterCrs:
        return QgsProcessingParameterCrs(self.name, label, self.default, self.optional)

    def _read(self, raw: Any, call: Call) -> str | None:
        # QGIS makes nothing of a bare code.
        raw = f"EPSG:{raw}" if str(raw).isdigit() else raw
        text = crs_text(call.algorithm.parameterAsCrs({self.name: raw}, self.name, call.context))
        if text is None and isinstance(raw, str):
            text = crs_text(qgis_crs(raw.strip()))
            if text is None:
                raise IsoclimeError(f"{self.name} is '{raw}', which is no known CRS. Give a code such as EPSG:4326.")
        return text


class Box(Setting):
    """Gives ((west, south, east, north), CRS or None), untransformed: QGIS would clip or reorder a world extent."""

    def _define(self, label: str) -> QgsProcessingParameterExtent:
        return QgsProcessingParameterExtent(self.name, label, None, True)

    def _read(self, raw: Any, call: Call) -> tuple[tuple[float, ...], str | None]:
        raw = ",".join(map(str, raw)) if isinstance(raw, (list, tuple)) else raw
        parts = (
            re.fullmatch(r"([^,]+),([^,]+),([^,]+),([^,\[]+)(?:\[(.*)\])?\s*", raw, re.S) if type(raw) is str else None
        )
        if parts:
            return self._from_text(raw, parts)
        box = call.algorithm.parameterAsExtent(call.parameters, self.name, call.context)
        if box.isNull():
            raise IsoclimeError(f"{self.name} is '{raw}'. Give west,east,south,north [CRS], or a layer.")
        bare = isinstance(raw, QgsRectangle) and not isinstance(raw, QgsReferencedRectangle)
        crs = None if bare else crs_text(call.algorithm.parameterAsExtentCrs(call.parameters, self.name, call.context))
        return (box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()), crs

    def _from_text(self, raw: str, parts: re.Match[str]) -> tuple[tuple[float, ...], str | None]:
        try:
            west, east, south, north = (float(parts[i]) for i in (1, 2, 3, 4))
        except ValueError:
            raise IsoclimeError(f"{self.name} is '{raw}'. Give four numbers: west,east,south,north.") from None
        crs = crs_text(qgis_crs(parts[5]))
        if parts[5] and crs is None:
            raise IsoclimeError(f"{self.name} names the unknown CRS '{parts[5]}'. Give a code such as EPSG:4326.")
        return (west, south, east, north), crs
