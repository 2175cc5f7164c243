"""Every header word that says what a column is for. Its values are the other evidence."""

import re
from collections.abc import Collection
from functools import lru_cache

from mpmrf._files.grid import keyword, keywords
from mpmrf._files.values.numbers import CURRENCY_SIGN


@lru_cache(2**16)
def of(cell: str) -> frozenset[str]:
    """The keywords in a cell, however they are joined: "EventRate (%)" has event, rate and %."""
    spaced = re.sub(r"(?<=[a-zß-ÿ])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", cell[:200])
    parts = re.findall(r"(?:[^\W\d_]|[\u0300-\u036f])+|[%#]", spaced)
    return frozenset(keyword(part) or part for part in parts)


def mentions(cell: str, names: Collection[str]) -> bool:
    return keyword(cell) in names or not of(cell).isdisjoint(names)


VERTEX = keywords(
    """vertex vertices node label name site location station city region district county
    line risk cover peril sommet noeud lieu ville Knoten Ort Stadt Kreis Standort
    vértice sitio ciudad lob line_of_business state province country territory zone segment
    class branch zip postcode plant facility Sparte Bundesland"""
)
COUNT = keywords(
    """count counts n events cases claims number frequency value nombre effectif Anzahl
    Fälle cantidad casos conteo aantal antal numero"""
)
AMOUNT = keywords(
    """amount amounts loss losses severity cost paid incurred value size montant
    perte coût Betrag Schaden Schadenhöhe importe pérdida importo bedrag"""
)
YEAR = keywords("year yr ay season année an Jahr año anno ano jaar år vuosi rok год 年 年度 年份")
PARTS_OF_YEAR = {
    "quarter": keywords("quarter qtr trimestre Quartal"),
    "month": keywords("month mo mois Monat mes mese maand 月"),
    "week": keywords("week semaine Woche KW semana settimana"),
    "day": keywords("day dy jour Tag día 日 day_of_year doy"),
}
PERIOD = keywords("period période Periode periodo Zeitraum")
DATE = keywords("date dol datetime timestamp Datum Schadendatum Schadentag fecha data дата 日付")
_CALENDAR = YEAR.union(PERIOD, DATE, *PARTS_OF_YEAR.values())
TIME = _CALENDAR - {"ay", "mo", "dy", "doy", "dayofyear"} | keywords(  # MO is also Missouri.
    """time index row year_week year_month accident_year månad miesiąc év y\u0131l tarih месяц
    неделя период έτος 日期 年月 연도 년 월 날짜 yoa half semester Halbjahr Schadenjahr exercice"""
)
# These also mean a sum inside a longer name, as in "Florida Total".
SUM = keywords(
    "total totals subtotal totaux totale totales totaal totalt Summe Gesamt Zwischensumme"
)
TOTAL = SUM | keywords(
    """grand_total sum all overall total_général somme ensemble insgesamt Gesamtsumme Gesamtergebnis
    total_general suma soma summa yhteensä razem celkem összesen toplam
    итого всего сумма σύνολο 合計 合计 总计 總計 計 합계"""
)
AVERAGE = keywords("mean average avg moyenne Mittelwert Durchschnitt Ø media promedio среднее 平均")
STATISTIC = AVERAGE | keywords(
    """max maximum min minimum median std stdev stddev sd deviation variance var cv cov count
    largest smallest highest lowest percentile cumulative check checksum Standardabweichung"""
)
SUMMARY = TOTAL | STATISTIC
UNIT = keywords(
    "claims count counts number no n events cases units thousands millions k m mn s in per year"
)

# Words inside a header. Each set is for `mentions`.
CODE = keywords("id no nr num number ref reference code key Nummer numéro Schadennummer") | {"#"}
TALLY = keywords("count counts cnt n nb frequency freq Anzahl nombre aantal Schadenanzahl cantidad")
COUNTED = keywords("claims events cases losses incidents accidents storms sinistres Schäden")
OCCURRENCE = keywords("event claim storm occurrence incident accident loss")
MONEY = (AMOUNT - keywords("value size")) | keywords(
    """amt outstanding os reserve reserves ultimate gross net payment payments indemnity expense
    expenses alae lae fee fees damage damages Schadenaufwand Aufwand Zahlung
    Zahlungen charge sinistre"""
)
INSURED_THINGS = keywords("vehicles lives members employees dwellings contracts")
EXPOSURE = INSURED_THINGS | keywords(
    """exposure exposures exposed policies premium premiums gwp gep nep earned insured tiv tsi si
    payroll turnover revenue population headcount inforce expo
    Bestand Verträge Prämie Jahreseinheiten Versicherungssumme exposition prime primes pólizas"""
)
WEIGHT = keywords(
    """rate rates weight weights probability prob likelihood frequency freq lambda poids
    probabilité Gewicht Wahrscheinlichkeit"""
)
VERSIONS = keywords("scenario sample perspective version view valuation evaluation")
CURRENCY = keywords("currency ccy cur curr Währung devise moneda")
# What changes a loss in a way that no flag applies.
OTHER_TERMS = keywords("cap sublimit coinsurance franchise layer aad ceded cession quota")
TERMS = {
    "deductible": keywords(
        """deductible deductibles ded excess retention attachment sir xs Selbstbehalt
        Selbstbeteiligung deducible franquicia franquia franchigia"""
    ),
    "limit": keywords(
        "limit limits lim limite plafond Höchstentschädigung Deckungssumme massimale"
    ),
}
PAID = keywords("paid payments")
UNPAID = keywords("outstanding os reserve reserves")
PARTS = PAID | UNPAID | keywords("indemnity expense expenses alae lae fee fees recovery recoveries")
WHOLE_LOSS = keywords("total ultimate incurred")
LOSS = MONEY | keywords(
    """payout settlement perspvalue gu gul Schadenbetrag dommages coste costo custo daños danno
    schade kosten skade"""
)
MAIN_CURRENCIES = keywords("usd eur gbp chf jpy cad aud dkk nok sek dollars euro euros pounds")
EXCHANGE = keywords("fx exchange roe Kurs")
EXCEEDANCE = keywords("rp ep oep aep exceedance percentile quantile cdf cumulative")
RATE = keywords("rate frequency freq lambda")
OF_RATES = RATE | keywords("event annual occurrence")
INDEPENDENT_STD = keywords("stddevi sdevi sdi stdi sd_independent std_independent independent_std")
CORRELATED_STD = keywords(
    """stddevc sdevc sdc stdc sd_correlated std_correlated correlated_std sd std stdev stddev sdev
    sd_loss std_loss standard_deviation"""
)
DEVIATION = INDEPENDENT_STD | CORRELATED_STD | keywords("deviation cv sigma")
BOUNDS = keywords("max_loss maximum_loss max maximum"), keywords("expvalue exp exposure tiv")
MEAN_LOSS = keywords("mean perspvalue")
SORT = keywords("type class code category basis group band")
AFTER_TERMS = keywords("net paid incurred ceded retained")
ADJUSTING = OTHER_TERMS | keywords("inflation deflator trend cpi recovery recoveries salvage")
RATIO = EXPOSURE | MONEY | WEIGHT | {"ratio", "total", "value", "cumulative"}
YEARLY = keywords("aal pml eml mfl annual aggregate total maximum largest")
OF_A_SITE = keywords("sum sums total value values policy site of no")
BANDS = keywords("from lower low min von"), keywords("to upper high max bis")
CENSORED = keywords("censored censoring capped truncated")
PLAIN_WEIGHT = WEIGHT | keywords("event annual period occurrence per year of relative %")
SHORT_WEIGHT = keywords("w wt wgt p pr chance times occurrences qty quantity multiplicity")

# Of a list of events.
TRIAL = keywords("trial sim simulation iteration")
RUNS = TRIAL | keywords("rlz realization realisation run sample replicate")
OF_THE_LOSS = keywords(
    "loss event occurrence occurred accident incident start begin sinistre survenance"
)
PERIL = keywords("storm cat catastrophe hurricane cyclone typhoon")
EVENT = PERIL | keywords(
    "event evt occurrence disaster incident événement Ereignis evento gebeurtenis"
)
NO_EVENT = keywords(
    "no_event not_cat non_cat no_cat attritional other unnamed not_named yes no true false"
)
EPISODE = keywords("episode")  # NOAA's Storm Events have an "event" for each county.
CLAIM = keywords("claim sinistre siniestro")
NAME = keywords("name nom nombre")
SITE = keywords("site location loc vertex summary Standort sitio lieu locatie")
PLACE = VERTEX - keywords("name label peril") | keywords(
    "area portfolio town store shop depot office warehouse cresta département provincia"
)
# What is measured of an event, other than money.
MEASURE = keywords(
    """speed gust magnitude depth pressure intensity duration deaths fatalities injuries probability
    prob kt kts knots mph kmh mm cm km hpa mb lat lon latitude longitude"""
)
LONE_MEASURE = keywords("category days hours age weight lag")  # "Category A" may be a site.
KIND = keywords("type cause")
NO_LOSS = (
    DEVIATION
    | EXCHANGE
    | EXCEEDANCE
    | TALLY - {"n"}
    | RATE
    | keywords("ratio max expvalue chance percent")
)
KEYS = CODE | CLAIM | DATE | YEAR | TRIAL | keywords("index row seq unnamed")
LABELS = KEYS | EVENT - PERIL | _CALENDAR
NO_SITE = KEYS | EVENT | EXPOSURE | KIND | NO_LOSS | keywords("name currency status peril")
NO_DATE = PERIOD | YEAR | EVENT | CLAIM | CODE | SITE | PLACE

# Of a table of counts: columns whose whole numbers are no site's own events.
DERIVED = keywords(
    """ibnr unreported open closed reopened settled pending outstanding nil cwp cnp declined
    rejected prior previous thereof davon dont waarvan index factor ratio rate rank score change
    growth trend expected budget weight diff difference check"""
) | {"%"}
HOW_OFTEN = keywords("frequency freq years months periods times")
FLAG = keywords("flag indicator dummy is year")
AGE = keywords("dev development lag age maturity valuation evaluation Abwicklungsjahr")

# Of columns that say which rows count, and of their cells.
CHOOSING = keywords("include included exclude excluded omit ignore")
SELECTING = CHOOSING | keywords("active use used valid scope selected complete void duplicate")
YES_OR_NO = keywords("y n yes no true false t f x ja nein oui non")
NOT_OBSERVED = keywords(
    """void voided duplicate cancelled canceled deleted rejected declined denied withdrawn storniert
    forecast budget plan projected projection expected ibnr attritional premium commission
    estimate incomplete near_miss"""
)
# Among rows, two of these show that not all are the same kind of amount.
KINDS_OF_AMOUNT = (MONEY - {"damage", "damages"}) | keywords(
    "ceded retained recovery recoveries salvage subrogation refund reversal"
)

# Of a model table. A column's own name wins over the others.
# A mixed model has its own name for alpha, so a reader that would ignore the mixing stops.
MIXED_ALPHA = "alpha_given_factor"
OF_MODELS = {
    "vertex": keywords("vertex node"),
    "parent": keywords("parent"),
    "lam": keywords("lam lambda λ mean"),
    "alpha": keywords(f"alpha \u03b1 {MIXED_ALPHA}"),
}
MIXING = keywords("mixing contagion")
OF_ESTIMATES = keywords("upper lower confidence ci ratio se stderr")
OF_MEANS = keywords(
    "exposure exposures risks policies years factor multiplier trend growth selected adjusted"
)
OF_SIZES = (
    OTHER_TERMS
    | MONEY
    | keywords("share participation cover insured tiv tsi mu sigma meanlog sdlog")
)

_SCALE = re.compile(r"[%‰]|000|per \d|\b(k|m|mn|bn|thousands?|millions?|percent)\b", re.I)
_LOSSES = {"loss", "losses", "incurred", "paid", "claims"}


def names_period(header: str) -> bool:
    """Such as "Year", "Accident year" or "Date of loss", but not "Claims per year"."""
    if keyword(header) in TIME:
        return True
    said = of(header)
    timed = not said.isdisjoint({"year", "yr", "quarter", "month", "week", "date", "dt", "period"})
    others = EXPOSURE | TALLY | WEIGHT | COUNTED | {"per", "to", "return"}
    money = MONEY - {"loss", "payment"}
    return timed and said.isdisjoint(others) and said.isdisjoint(money)


def names_identifier(header: str) -> bool:
    """Such as "Claim No" or "EventId", but not "No. of claims"."""
    said = of(header)
    if said.isdisjoint(CODE) or keyword(header) in COUNT:
        return keyword(header) in ("event", "claim", "policy", "eventid", "claimid")
    return said.isdisjoint(COUNTED | {"of", "de"})


def names_count(header: str) -> bool:
    """Such as "Claims", "Claim Count" or "No. of losses"."""
    said = of(header)
    if keyword(header) in COUNT or not said.isdisjoint(TALLY):
        return said.isdisjoint(EXPOSURE | {"policy"})
    numbered = not said.isdisjoint(CODE) or said.isdisjoint(MONEY)
    return numbered and not said.isdisjoint(COUNTED)


def names_money(header: str) -> bool:
    priced = CURRENCY_SIGN.search(header) is not None
    return (priced or mentions(header, MONEY)) and not names_count(header)


def names_exposure(header: str) -> bool:
    """Such as "Earned premium" or "No. of risks", but not "Insured loss"."""
    said = of(header)
    tallied = {"policy", "count"} <= said or {"of", "risks"} <= said
    timed = not said.isdisjoint({"years", "months", "weeks", "days"}) and len(said) > 1
    tallied |= timed and not any(map(str.isdigit, header))  # "18-25 years" is a group.
    return tallied or (mentions(header, EXPOSURE) and said.isdisjoint(_LOSSES))


def names_scale(header: str) -> bool:
    """Such as "Limit ($000)", "lam (%)" or "Mean (per 100 years)"."""
    return _SCALE.search(header) is not None


def names_exceedance(header: str) -> bool:
    return {"return", "period"} <= of(header) or mentions(header, EXCEEDANCE)


def term_of(header: str) -> str | None:
    """ "deductible", "limit", "share" or "factor"; but "Net of deductible" is a loss."""
    if mentions(header, MONEY - {"amount", "amt", "loss"}):
        return None
    said = of(header)
    line = said & {"%", "line", "our", "signed", "written", "order"}
    shared = said & {"share", "participation", "anteil"} or len(line) > 1
    scaled = said & {"factor", "factors", "ldf", "multiplier", "faktor"}
    found = (term for term, names in TERMS.items() if mentions(header, names))
    return next(found, "share" if shared else "factor" if scaled else None)
