"""What columns and months are called in the main European languages."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

# Each in order of preference, in lower case, without accents or spaces.
_ROLES = {
    "lon": "lon longitude long lng longitud longitudine lange laenge langengrad laengengrad geolange geolaenge lengte "
    "lengtegraad lengdegrad langd dlugosc delka hosszusag pituusaste boylam longit londd decimallongitude долгота",
    "lat": "lat latitude latitud latitudine breite breitengrad geobreite breedte breedtegraad breddegrad bredd "
    "szerokosc sirka szelesseg leveysaste enlem latit latdd decimallatitude широта",
    "x": "x easting east xcoord coordx xcoordinate utmx xutm utme rechtswert ostwert ost este est",
    "y": "y northing north ycoord coordy ycoordinate utmy yutm utmn hochwert nordwert nord norte",
    "wkt": "wkt geometry geom thegeom wktgeom geometrie geometria",
    "elevation": "elevation elev altitude alt altitud altitudine height hohe hoehe stationshoehe stationshohe seehohe "
    "seehoehe meereshohe meereshoehe elevacion elevacao elevazione quota cota altura alti hoogte høyde hojd højde "
    "wysokosc vyska nadmorskavyska magassag korkeus rakim stnelev stationheight ele elv hght hgt masl msnm moh высота",
    "id": "stationid stationsid idstation id indicativo staid stnid stid siteid gaugeid stn stationcode stationnumber "
    "stationno stationnr stationsnummer numposte numersta idestacion idstazione idema code codigo codice cod kod "
    "identifier identifiant kennung wmoid wmo stnr climateid numero "
    "station estacion estacao stazione stacja site gauge poste станция",
    "name": "name stationname stationsname staname nombre nom nomusuel nome naam navn namn nazwa nazev nimi sitename "
    "station estacion estacao stazione stacja site название",
    "date": "date datum fecha messdatum yyyymmdd aaaammjj yyyymm aaaamm yearmonth dato datetime timestamp obsdate "
    "messdatumbeginn data дата time zeit valid period periodo",
    "year": "year yr yyyy jahr ano anio anno annee an jaar ar rok vuosi год yy",
    "month": "month mon mo mm monat mes mese mois maand maned manad miesiac mesic kuukausi месяц",
    "day": "day dy dd tag dia giorno jour dag dzien den paiva день",
    "day_of_year": "doy dayofyear yday jday julianday",
    "hour": "hour hr hh stunde hora ora heure uur time",
    "element": "element elem variable parameter param var datatype",
}
_RANKS = {role: {name: rank for rank, name in enumerate(names.split())} for role, names in _ROLES.items()}

# Words that may stand beside the name without changing what the column is.
_PLACE_WORDS = (
    "station stations stn site estacion stazione point gps geo geogr geographic geografica geographische "
    "geografische geograficzna zemepisna coord coordinate in en of de la stacji"
)
_ANGLE_WORDS = "deg degs degree degrees grad grados gradi degres dd dec dez decimal decimals dezimal dms gms wgs etrs"
_FILLERS = {
    "lon": f"{_PLACE_WORDS} {_ANGLE_WORDS} d e east w west oeste ouest",
    "lat": f"{_PLACE_WORDS} {_ANGLE_WORDS} d n north s south sur sud",
    "x": f"{_PLACE_WORDS} m utm etrs wgs lv lambert",
    "y": f"{_PLACE_WORDS} m utm etrs wgs lv lambert",
    "elevation": f"{_PLACE_WORDS} m km meter meters metre metres metros metri ft feet foot masl asl amsl msl msnm "
    "snm slm a s l n u ue uber ueber nn nhn above mean sea level p npm",
    "id": "de la del di stacji estacion stazione",
    "name": "de la del di stacji estacion stazione station",
    "date": "utc local obs observation",
}

_MONTHS = (
    "january januar janvier enero gennaio janeiro januari janner jaenner styczen",
    "february februar fevrier febrero febbraio fevereiro februari luty",
    "march marz maerz mrz mars marzo marco maart mrt marts marzec",
    "april avril abril aprile kwiecien",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho czerwiec",
    "july juli juillet julio luglio julho lipiec",
    "august aout agosto augustus augusti sierpien",
    "september septembre septiembre settembre setembro wrzesien",
    "october oktober octobre octubre ottobre outubro pazdziernik",
    "november novembre noviembre novembro listopad",
    "december dezember decembre diciembre dicembre dezembro desember grudzien",
)


def words(name: str) -> list[str]:
    """The runs of letters and of digits in a name, in lower case and without accents."""
    letters = unicodedata.normalize("NFKD", name.casefold().replace("ł", "l").replace("º", " "))
    return re.findall(r"[^\W\d_]+|[0-9]+", "".join(c for c in letters if not unicodedata.combining(c)))


def without_unit(name: str) -> str:
    return re.sub(r"\(.*?\)|\[.*?\]", " ", name)


@lru_cache(maxsize=4096)
def rank(name: str, role: str) -> int | None:
    """How plainly a column's name stands for a role, lower being plainer; None when it does not."""
    ranks = _RANKS[role]
    whole, parts = words(name), words(without_unit(name))
    fillers = _FILLERS.get(role, "").split()
    # Digits after a word belong to it: WGS84 is a filler, while lat2 is another column.
    core = [w for before, w in zip(["", *parts], parts) if (before if w.isdigit() else w) not in fillers]
    for penalty, candidate in enumerate((whole, parts, core)):
        if "".join(candidate) in ranks:
            return 1000 * (penalty > 0) + ranks["".join(candidate)]
    return None


@lru_cache(maxsize=4096)
def is_known(name: str) -> bool:
    return len(name) < 60 and any(rank(name, role) is not None for role in _RANKS)


@lru_cache(maxsize=1024)
def month_number(word: str) -> int | None:
    """1 to 12 for a month's name or its first three letters or more."""
    start = "".join(words(word))
    months = [n + 1 for n, names in enumerate(_MONTHS) if any(name.startswith(start) for name in names.split())]
    return months[0] if len(start) >= 3 and len(months) == 1 else None
