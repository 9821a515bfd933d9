"""What headers and months are called, in English, German, French, Spanish and a few other languages.

Everything here is matched against folded text: lower case, without accents, and with spaces for punctuation.
"""

import functools
import re
import unicodedata

_MONTHS = (
    "january januar janner jaenner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre setiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}

# For each part of a date: the names that mean nothing else, and those that count only beside the other parts.
PARTS = {
    "year": ("year years yr yyyy jahr jjjj annee ano anio anno aaaa jaar rok", "y yy an jj aa ar"),
    "month": ("month mnth mth monat mois mes mese maand", "m mm mo mon mn"),
    "quarter": ("quarter qtr quartal trimestre", "q qu trim"),
    "week": ("week woche kw semaine semana", "w wk ww"),
    "day of year": ("doy yday jday dayofyear julian", "jd ddd"),
    "day": ("day tag jour dia giorno dag", "d dd dy da tt jj j"),
    "hour": ("hour stunde heure hora uur", "h hh hr hrs std ora he"),
    "minute": ("minute minuto", "m mm mn mi min"),
    "second": ("sekunde seconde segundo", "s ss sec second"),
}
CLOCK = re.compile(r"time|zeit|uhrzeit|heure|hora|hh ?mm( ?ss)?|hrmn")
DATE = re.compile(r"(.* )?(dates?|datum|fecha)\b|(yyyy|aaaa|jjjj) ?mm.*|year ?mon(th)?")
TIME = re.compile(
    rf"{DATE.pattern}|(.* )?(data|day|month|year|datetime|timestamp|time|period|periode|periodo|epoch|unix)"
    rf"|(date|datum|fecha|mess datum|timestamp|time|unix|decimal) .*|yy|ts|dt|ym|zeit|zeitstempel|zeitpunkt|caldt"
    rf"|{'|'.join(' '.join(PARTS[part][0] for part in ('year', 'month', 'quarter', 'day')).split())}"
)
# What stands under the names in a logger's or a bank's header: units, and rows that are labelled as attributes.
UNIT = re.compile(  # matched against the text as it is
    r"|.{0,3}[%\xb0\u2030].{0,5}|deg(rees?)? ?[cfk]?|percent|[\w^ ]{1,6}/(s|h|d|min|day|yr|l|kg|t|[km]wh|m\^?[23])"
    r"|[cmk]?m|[hk]?pa|m?bar|[kmg]?wh?|m?v|volts?|cfs|pp[mb]|s|sec|hours|days|utc|[ymdhs]{2,4}([-/.: ][ymdhs]{2,4})+",
    re.IGNORECASE,
)
ATTRIBUTE = re.compile(
    r"(pre ?)?units?( .*)?|einheit|unite|unidad|multiplier|scale|dimension|decimals|frequency|currency|category"
    r"|source( .*)?|(.* )?(notes?|comments?|description|type)|time ?zone|.*format( code)?|next release"
)
SERIES_NAME = re.compile(r"(.* )?(id|code|key|ticker|symbol|name)")
OTHER_EVENT = re.compile(r"\b(settle|matur|expir|ex\b|record|pay|publi|updat|revis|releas|report|end|ende|fin|close)")
IDENTIFIER = re.compile(
    r"(stations?|site|gauge|estacion|messstelle|poste) ?(id|no|nr|num|number|nummer|code)?|stn|id|staid|souid|permno"
    r"|(.* )?(flags?|qn|qc|quality|qualitat|qualite|calidad|status|code|cd)( \w+)?|qualitaets.*"
)
POSITION = re.compile(r"(lat|lon|long|latitude|longitude|elevation|altitude)( .*)?")
VOLUME = re.compile(r"\b(volume|volumen|wolumen|umsatz|turnover|open ?int(erest)?|tickvol|stuck|stucke)\b")
HIGH = re.compile(r"\b(high|hoch|haut|maximo|maxima|massimo|najwyzszy)\b")
LOW = re.compile(r"\b(low|tief|bas|minimo|minima|najnizszy)\b")
CLOSES = (  # the best first
    r"\badj(usted)? ?close\b|\badjusted\b",
    r"\b(close|zamkniecie|schluss|schlusskurs|cloture|cierre|chiusura|fechamento)\b",
    r"^price$|\b(last|zuletzt|dernier|ultimo)\b",
)


def plain(text: str) -> str:
    if text.isascii():
        return text.lower()
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))


@functools.lru_cache(maxsize=1024)
def fold(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", plain(name)))


def names_part(name: str, part: str, surely: bool = False) -> bool:
    """Whether a header names this part of a date. A remark in brackets, as in "Hour (UTC)", is ignored."""
    sure, possible = PARTS[part]
    word = fold(re.sub(r"\s*[(\[].*", "", name)).replace(" ", "")
    return word in sure.split() or (not surely and word in possible.split())


def names_time(name: str) -> bool:
    return TIME.fullmatch(fold(name)) is not None
