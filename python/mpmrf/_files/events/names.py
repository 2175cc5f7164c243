"""What the headers of a list of events are called."""

import re

from mpmrf._files import words
from mpmrf._files.grid import keyword, keywords
from mpmrf._files.numbers import CURRENCY_SIGN

YEAR = keywords("year yr ay season année an Jahr año anno ano jaar år vuosi rok год 年 年度 年份")
PARTS_OF_YEAR = {
    "quarter": keywords("quarter qtr trimestre Quartal"),
    "month": keywords("month mois Monat mes mese maand 月"),
    "week": keywords("week semaine Woche KW semana settimana"),
    "day": keywords("day jour Tag día 日 day_of_year doy"),
}
PERIOD = keywords("period période Periode periodo Zeitraum")
TRIAL = keywords("trial sim simulation iteration")
DATE = keywords("date dol datetime timestamp Datum Schadendatum Schadentag fecha data дата 日付")
OF_THE_LOSS = keywords(
    "loss event occurrence occurred accident incident start begin sinistre survenance"
)
PERIL = keywords("storm cat catastrophe hurricane cyclone typhoon")
EVENT = PERIL | keywords(
    "event evt occurrence disaster incident événement Ereignis evento gebeurtenis"
)
EPISODE = keywords("episode")  # NOAA's Storm Events have an "event" for each county.
CLAIM = keywords("claim sinistre siniestro")
CODE = words.IDENTIFIER - {""} | {"#"}
NAME = keywords("name nom nombre")
SITE = keywords("site location loc vertex summary Standort sitio lieu locatie")
PLACE = words.VERTEX - keywords("name label peril") | keywords(
    "area portfolio town store shop depot office warehouse cresta département provincia"
)
LOSS = words.MONEY | keywords(
    """payout settlement perspvalue gu gul Schadenbetrag dommages coste costo custo daños danno
    schade kosten skade"""
)
PAID = keywords("paid payments")
UNPAID = keywords("outstanding os reserve reserves")
WHOLE_LOSS = keywords("total ultimate incurred")
FURTHER_LOSS = UNPAID | WHOLE_LOSS | keywords("alae expense expenses")
DEVIATION = keywords("sd std stdev stddev stddevi stddevc sdi sdc deviation")
# What is measured of an event, other than money.
MEASURE = keywords(
    """speed gust magnitude depth pressure intensity duration deaths fatalities injuries probability
    prob kt kts knots mph kmh mm cm km hpa mb"""
)
LONE_MEASURE = keywords("category days hours age weight")  # "Category A" may be a site.
KIND = keywords("type cause")
NO_LOSS = words.EXPOSURE | DEVIATION | KIND | keywords("ratio limit deductible max expvalue count")
RATE = keywords(
    "rate event_rate annual_rate occurrence_rate frequency freq annual_frequency lambda"
)
NO_SITE = CODE | CLAIM | DATE | YEAR | keywords("index row seq unnamed lat lon latitude longitude")

_SIZE = keywords("size value amount total")
_MAIN_CURRENCIES = keywords("usd eur gbp chf jpy cad aud dkk nok sek dollars euros pounds")


class Header:
    """Its words leave out a unit in brackets."""

    def __init__(self, text: str) -> None:
        self.text, self._key = text, keyword(text)
        self.words = words.of(re.sub(r"(?<=\S)\s*[(\[].*", "", text))

    def is_one_of(self, names: frozenset[str]) -> bool:
        return self._key in names

    def mentions(self, names: frozenset[str]) -> bool:
        return self._key in names or bool(self.words & names)

    def only_says(self, names: frozenset[str]) -> bool:
        """Whether all its words are among these. With a number, it names a site."""
        return bool(self.words) and self.words <= names and not any(map(str.isdigit, self.text))

    def is_suffixed(self, names: frozenset[str], suffixes: frozenset[str]) -> bool:
        """Whether it is one of the names, perhaps with a suffix: "site", "SiteId"."""
        return any(self._key.removesuffix(suffix) in names for suffix in ("", *suffixes))

    def names_loss(self) -> bool:
        """Such as "Gross paid", "Insured loss" or "Claim size", but not "Sum insured"."""
        wrong = (NO_LOSS | NO_SITE) - CLAIM
        if self.mentions(keywords("loss losses damage damages")):
            wrong -= {"insured"}
        claimed = self.mentions(CLAIM) and self.mentions(_SIZE)
        return (claimed or self.mentions(LOSS)) and not self.mentions(wrong)

    def names_currency(self) -> bool:
        """Such as "£" or "total_usd"."""
        return bool(CURRENCY_SIGN.search(self.text) or words.of(self.text) & _MAIN_CURRENCIES)
