"""The sections of a report, in its order.

Each is a function that takes the `Subject` and yields `blocks`, or none if it has nothing to say.
"""

from mpmrf._report.sections.allocation import allocation
from mpmrf._report.sections.backtest import backtest
from mpmrf._report.sections.capital import capital
from mpmrf._report.sections.curves import curves
from mpmrf._report.sections.headline import headline
from mpmrf._report.sections.history import history
from mpmrf._report.sections.inputs import inputs
from mpmrf._report.sections.links import links
from mpmrf._report.sections.network import network
from mpmrf._report.sections.record import record
from mpmrf._report.sections.reinsurance import reinsurance
from mpmrf._report.sections.return_periods import return_periods
from mpmrf._report.sections.sites import sites
from mpmrf._report.sections.tail import tail
from mpmrf._report.sections.uncertainty import uncertainty
from mpmrf._report.sections.value import value

SECTIONS = [
    inputs,
    history,
    headline,
    reinsurance,
    value,
    capital,
    network,
    curves,
    return_periods,
    record,
    uncertainty,
    tail,
    backtest,
    allocation,
    sites,
    links,
]
