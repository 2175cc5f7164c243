"""Headers that say what a column is for. The values in the column are the other evidence."""

from mpmrf._files.grid import keywords

VERTEX = keywords(
    """vertex vertices node label name site location station city region district county
    line risk cover peril sommet noeud lieu ville Knoten Ort Stadt Kreis Standort
    vértice sitio ciudad"""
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
    месяц неделя дата период έτος 年 年度 年份 月 日 日付 日期 年月 연도 년 월 날짜"""
)
TOTAL = keywords(
    """total totals grand_total subtotal sum all overall total_général totaux somme
    ensemble Summe Gesamt insgesamt Gesamtsumme Gesamtergebnis totale totales
    total_general suma soma totaal totalt summa yhteensä razem celkem összesen toplam
    итого всего сумма σύνολο 合計 合计 总计 總計 計 합계"""
)
AVERAGE = keywords("mean average avg moyenne Mittelwert Durchschnitt media promedio среднее 平均")
