"""Business days."""

from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from cocopricing.contracts.base import Items
from cocopricing.contracts.fields import IsoDate

QUANTLIB_CALENDARS = {
    "weekends": "WeekendsOnly",
    "target": "TARGET",
    "london": "UnitedKingdom.Settlement",
    "new_york": "UnitedStates.FederalReserve",
    "us_government_bonds": "UnitedStates.GovernmentBond",
    "zurich": "Switzerland",
    "toronto": "Canada",
    "tokyo": "Japan",
    "hong_kong": "HongKong",
    "singapore": "Singapore",
    "sydney": "Australia",
    "stockholm": "Sweden",
    "oslo": "Norway",
    "copenhagen": "Denmark",
    "auckland": "NewZealand.Auckland",
    "bangkok": "Thailand",
    "belgrade": "Serbia",
    "bratislava": "Slovakia",
    "bucharest": "Romania.Public",
    "bucharest_exchange": "Romania.BVB",
    "budapest": "Hungary",
    "buenos_aires": "Argentina",
    "china_interbank": "China.IB",
    "eurex": "Germany.Eurex",
    "frankfurt": "Germany.Settlement",
    "frankfurt_exchange": "Germany.FrankfurtStockExchange",
    "gaborone": "Botswana",
    "helsinki": "Finland",
    "istanbul": "Turkey",
    "jakarta": "Indonesia",
    "johannesburg": "SouthAfrica",
    "kuala_lumpur": "Malaysia",
    "kyiv": "Ukraine",
    "ljubljana": "Slovenia",
    "london_exchange": "UnitedKingdom.Exchange",
    "london_metals": "UnitedKingdom.Metals",
    "manila": "Philippines",
    "mexico_city": "Mexico",
    "milan": "Italy.Settlement",
    "milan_exchange": "Italy.Exchange",
    "moscow": "Russia.Settlement",
    "moscow_exchange": "Russia.MOEX",
    "mumbai": "India",
    "new_york_exchange": "UnitedStates.NYSE",
    "paris": "France.Settlement",
    "paris_exchange": "France.Exchange",
    "podgorica": "Montenegro",
    "prague": "CzechRepublic",
    "reykjavik": "Iceland",
    "riyadh": "SaudiArabia",
    "santiago": "Chile",
    "sao_paulo": "Brazil.Settlement",
    "sao_paulo_exchange": "Brazil.Exchange",
    "seoul": "SouthKorea.Settlement",
    "seoul_exchange": "SouthKorea.KRX",
    "shanghai": "China.SSE",
    "shir": "Israel.SHIR",
    "skopje": "NorthMacedonia",
    "sofr": "UnitedStates.SOFR",
    "sydney_exchange": "Australia.ASX",
    "taipei": "Taiwan",
    "tashkent": "Uzbekistan",
    "tel_aviv": "Israel.Settlement",
    "tel_aviv_exchange": "Israel.TASE",
    "telbor": "Israel.Telbor",
    "toronto_exchange": "Canada.TSX",
    "us_libor": "UnitedStates.LiborImpact",
    "us_nerc": "UnitedStates.NERC",
    "us_settlement": "UnitedStates.Settlement",
    "valletta": "Malta",
    "vienna": "Austria.Settlement",
    "vienna_exchange": "Austria.Exchange",
    "warsaw": "Poland.Settlement",
    "warsaw_exchange": "Poland.WSE",
    "wellington": "NewZealand.Wellington",
    "xetra": "Germany.Xetra",
    "zagreb": "Croatia",
}
"""Each name, with QuantLib's class and market."""

if TYPE_CHECKING:
    Calendar = str
else:
    Calendar = Literal[*QUANTLIB_CALENDARS]

OtherCalendars = Annotated[Items[Calendar], Field(max_length=8)]
Holidays = Annotated[Items[IsoDate], Field(max_length=2000)]
