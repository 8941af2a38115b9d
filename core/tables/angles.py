"""Longitudes and latitudes as they are written: decimal, or in degrees, minutes and seconds."""

from __future__ import annotations

import math
import re

import numpy as np

from ..arrays import Array
from ..errors import IsoclimeError
from ..feedback import Feedback
from .cells import ascii_signs, means_no_value
from .columns import distinct_texts, layer_advice, read_text
from .decimals import parse_number
from .missing import Codes, is_usual_code
from .names import words
from .table import Table

# Z is Dutch for south and L Portuguese for east. O is east in German and Dutch, and west in the Romance languages.
_SIGNS = {"lat": {"N": 1, "S": -1, "Z": -1}, "lon": {"E": 1, "L": 1, "W": -1, "O": 0}}
_SIDES = "NORTH|NORTE|NORD|SOUTH|SUR|SUD|EAST|ESTE?|WEST|[NSZELWO]"
_NUMBER = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>{_SIDES})? ?(?P<sign>[-+])? ?(?P<d>{_NUMBER})"
    rf"(?:(?: ?[°D:*] ?|[ -])(?P<m>{_NUMBER})(?:(?: ?['M:] ?|[ -])(?P<s>{_NUMBER}))?)?"
    rf"""[ °'"]*(?P<after>{_SIDES})?""",
    re.A,
)
_MARKS = str.maketrans(
    {"º": "°", "˚": "°", "\ufffd": "°", "′": "'", "´": "'", "`": "'", "‘": "'"} | dict.fromkeys("″“”", '"')
)
_TURNED = {"lon": {"w", "west", "oeste", "ouest"}, "lat": {"s", "south", "sur", "sud"}}


def read_angles(table: Table, lon_name: str, lat_name: str, codes: Codes, feedback: Feedback) -> tuple[Array, Array]:
    """Degrees, NaN for an empty cell. Their range is not checked."""
    lat_width, lon_width = _packed_width(table, lat_name), _packed_width(table, lon_name)
    # 00822W is 8°22' beside a latitude of 4318N, and 0°08'22" beside one of 431825N.
    lat_places = 2 if lat_width > 4 else 1 if lat_width > 2 else 0
    lon_places = 2 if lon_width > 5 else lat_places or int(lon_width > 3)
    lat_places = 2 if lat_places and lon_places == 2 else lat_places
    lon = _column(table, lon_name, "lon", lon_places, codes, feedback)
    lat = _column(table, lat_name, "lat", lat_places, codes, feedback)
    if _are_packed(lon, lat, f"{lon_name} {lat_name}"):
        feedback.warn(
            f"'{table.name}': {lon_name} and {lat_name} were read as packed degrees, minutes and seconds (DDMMSS). "
            "If they are projected coordinates, give INPUT_CRS."
        )
        lon, lat = _unpacked(lon), _unpacked(lat)
    return _with_neighbours(table, lon_name, "lon", lon, feedback), _with_neighbours(
        table, lat_name, "lat", lat, feedback
    )


def _spelled(cell: str) -> str:
    cell = ascii_signs(cell.translate(_MARKS)).replace("''", '"')
    # In 43d18m25s the s is seconds, not south.
    return " ".join(re.sub(r"(?<=\d)(m ?[\d.,]+)s", r"\1", cell).upper().split())


def _packed_width(table: Table, name: str) -> int:
    """The most digits that stand undivided beside a hemisphere's letter."""
    if table.columns[name].dtype.kind not in "OU":
        return 0
    lettered = (cell for cell in distinct_texts(table, name)[0] if cell[:1].isalpha() or cell[-1:].isalpha())
    angles = filter(None, (_ANGLE.fullmatch(_spelled(cell)) for cell in lettered))
    return max((len(re.split("[.,]", angle["d"])[0]) for angle in angles if not angle["m"]), default=0)


def _column(table: Table, name: str, axis: str, places: int, codes: Codes, feedback: Feedback) -> Array:
    if table.columns[name].dtype.kind in "fiu":
        return table.columns[name].astype(float)
    cells, index = distinct_texts(table, name)
    signs = {**_SIGNS[axis], "O": _sign_of_o(name, cells)} if axis == "lon" else _SIGNS[axis]
    degrees = np.empty(len(cells))
    for i, cell in enumerate(cells):
        if i % 20_000 == 0:
            feedback.check()
        try:
            degrees[i] = _degrees(cell, signs, places, codes)
        except ValueError as error:
            raise IsoclimeError(
                f"{table.cell(name, int((index == i).argmax()))}, {error}{layer_advice(table)}"
            ) from None
    degrees[np.isinf(degrees)] = np.nan
    return degrees[index]


def _degrees(cell: str, signs: dict[str, int], places: int, codes: Codes) -> float:
    number = parse_number(ascii_signs(cell))
    if number is not None:
        return number
    if means_no_value(cell) or cell.casefold() in codes.words:
        return math.nan
    angle = _ANGLE.fullmatch(_spelled(cell))
    if angle is None or (angle["before"] and angle["after"]):
        raise ValueError("which is no coordinate. Write it as -8.372 or 8°22'20\"W, or add it to MISSING.")
    side = (angle["before"] or angle["after"] or "")[:1]
    if side and side not in signs:
        raise ValueError("whose letter belongs to the other axis. Check X_FIELD and Y_FIELD.")
    if side and not signs[side]:
        raise ValueError("and O is east in some languages and west in others. Write E or W.")
    if side and angle["sign"] == "-" and signs[side] > 0:
        raise ValueError("whose sign and letter disagree. Keep one of them.")
    parts = [float(part.replace(",", ".")) for part in angle.group("d", "m", "s") if part]
    if len(parts) == 1 and side:
        for _ in range(places):
            parts[:1] = divmod(parts[0], 100)
    if any(part > 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        raise ValueError("which is not degrees with minutes and seconds below 60. Correct it.")
    return (-1 if angle["sign"] == "-" else signs.get(side, 1)) * sum(part / 60**i for i, part in enumerate(parts))


def _sign_of_o(name: str, cells: list[str]) -> int:
    """By the letter that the column uses for the other side, else by the language of its name; 0 when unknown."""
    letters = {letter for cell in cells for letter in (cell[:1].upper(), cell[-1:].upper())}
    east, west = bool(letters & {"E", "L"}), "W" in letters
    if east != west:
        return -1 if east else 1
    plain = " ".join(words(name))
    return 1 if re.search("lae?nge|lengte", plain) else -1 if re.search(r"longitud(ine)?\b", plain) else 0


def _are_packed(lon: Array, lat: Array, names: str) -> bool:
    """Whether bare numbers are DDMMSS. Metres pass this test once in eight rows, unless they are round."""
    known = np.isfinite(lon + lat) & ~is_usual_code(lat) & ~is_usual_code(lon)
    lon, lat = np.abs(lon[known]), np.abs(lat[known])
    if not lat.size or not 10_000 <= np.median(lat) <= lat.max() <= 900_000 or lon.max() > 3_600_000:
        return False
    both = np.concatenate([lon, lat])
    if (both % 100 >= 60).any() or (both % 10_000 >= 6000).any():
        return False
    named = set(words(names))
    if named & {"dms", "gms", "ddmmss"}:
        return True
    return not named & {"x", "y", "easting", "northing"} and len(np.unique(both[both % 50 > 0])) >= 5


def _unpacked(packed: Array) -> Array:
    size = np.abs(packed)
    degrees = np.sign(packed) * (size // 10_000 + size // 100 % 100 / 60 + size % 100 / 3600)
    return np.where(is_usual_code(packed), np.nan, degrees)


def _with_neighbours(table: Table, name: str, axis: str, degrees: Array, feedback: Feedback) -> Array:
    """Add minutes, seconds and a hemisphere that have columns of their own, or a hemisphere in the name."""
    names = list(table.columns)
    sign, size = np.where(np.signbit(degrees), -1.0, 1.0), np.abs(degrees)
    for other in names[names.index(name) + 1 :][:3]:
        parts = _parts_in_a_degree(name, other)
        if _holds_hemisphere(table, other, axis):
            sign = np.where([cell.upper() in ("S", "W") for cell in read_text(table, other)], -1.0, sign)
        elif parts and not (degrees % 1 > 0).any():
            count = np.nan_to_num(_column(table, other, axis, 0, Codes(), feedback))
            sign, size = np.where(count < 0, -1.0, sign), size + np.abs(count) / parts
        else:
            break
        feedback.info(f"'{table.name}': {name} was completed with {other}.")
    named = set(words(name))
    both_sides = named & {"e", "east", "n", "north"}
    if named & _TURNED[axis] and not both_sides and (sign[np.isfinite(size) & ~is_usual_code(degrees)] > 0).all():
        feedback.info(f"'{table.name}': {name} counts to the {'west' if axis == 'lon' else 'south'}, as its name says.")
        sign = -sign
    return sign * size


def _parts_in_a_degree(name: str, other: str) -> int | None:
    """60 for lat_min after lat, or for a bare min after lat_deg; 3600 for seconds."""
    own, letters = words(name), "".join(word for word in words(other) if not word.isdigit())
    if not (own and letters.startswith(own[0][:3])) and not set(own) & {"deg", "degrees", "grad", "grados"}:
        return None
    found = re.fullmatch(
        r"(?:l[ao][tn]g?(?:itude?)?|breite|lae?nge)?(?:(m|min|minut\w+)|s|se[ckg]([ou]nd\w*)?)", letters
    )
    return None if found is None else 60 if found[1] else 3600


def _holds_hemisphere(table: Table, name: str, axis: str) -> bool:
    """The name must agree, because S and N also mean yes and no."""
    if not re.fullmatch(r"ns|ew|we|field\d+|(hemi|hem|dir|lat|lon).*", "".join(words(name))):
        return False
    letters = {cell.upper() for cell in distinct_texts(table, name)[0]} - {""}
    return bool(letters) and letters <= ({"N", "S"} if axis == "lat" else {"E", "W"})
