"""Headers that say what a column is for. The values in the column are the other evidence."""

import re
from collections.abc import Collection
from functools import lru_cache

from mpmrf._files.grid import keyword, keywords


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
PERIOD = keywords(
    """period year yr quarter month week day date time timestamp datetime season index
    row year_week year_month accident_year année an mois semaine jour période trimestre
    Jahr Monat Woche KW Tag Datum Quartal Zeitraum año mes semana día fecha periodo anno
    mese settimana data ano jaar maand år månad vuosi rok miesiąc év y\u0131l tarih год
    месяц неделя дата период έτος 年 年度 年份 月 日 日付 日期 年月 연도 년 월 날짜
    qtr dol yoa half semester Halbjahr Schadenjahr exercice"""
)
TOTAL = keywords(
    """total totals grand_total subtotal sum all overall total_général totaux somme
    ensemble Summe Gesamt insgesamt Gesamtsumme Gesamtergebnis totale totales
    total_general suma soma totaal totalt summa yhteensä razem celkem összesen toplam
    итого всего сумма σύνολο 合計 合计 总计 總計 計 합계"""
)
AVERAGE = keywords("mean average avg moyenne Mittelwert Durchschnitt Ø media promedio среднее 平均")
STATISTIC = AVERAGE | keywords(
    """max maximum min minimum median std stdev stddev sd deviation variance var cv cov count
    largest smallest highest lowest percentile cumulative check checksum Standardabweichung"""
)
# The words of TOTAL that also mean a sum inside a longer name, as in "Florida Total".
SUM = keywords(
    "total totals subtotal totaux totale totales totaal totalt Summe Gesamt Zwischensumme"
)
MISSING = keywords("NA NaN null none nil missing unknown tbc tbd nd x")
UNIT = keywords(
    "claims count counts number no n events cases units thousands millions k m mn s in per year"
)

# Words inside a header. Each set is for `mentions`.
IDENTIFIER = keywords("id no nr num number ref reference code key # Nummer numéro Schadennummer")
TALLY = keywords("count counts cnt n nb frequency freq Anzahl nombre aantal Schadenanzahl cantidad")
COUNTED = keywords("claims events cases losses incidents accidents storms sinistres Schäden")
EVENT = keywords("event claim storm occurrence incident accident loss")
MONEY = (AMOUNT - keywords("value size")) | keywords(
    """amt outstanding os reserve reserves ultimate gross net payment payments indemnity expense
    expenses alae lae fee fees damage damages Schadenaufwand Aufwand Zahlung
    Zahlungen charge sinistre"""
)
EXPOSURE = keywords(
    """exposure exposures exposed policies premium premiums gwp gep nep earned insured tiv tsi si
    payroll turnover revenue population headcount employees vehicles inforce contracts members lives
    dwellings expo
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
