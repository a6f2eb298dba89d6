"""Items of a list that are typed in the schema, yet fail alone."""

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler, GetPydanticSchema, ValidationError
from pydantic_core import CoreSchema, core_schema

from cocopricing.contracts.base import Contract
from cocopricing.contracts.faults import MAX_FAULTS, faults_from
from cocopricing.contracts.lists import TALLY, Tally
from cocopricing.errors import Fault, InvalidRequestError

MAX_ITEM_FAULTS = 10_000
"""Once the items of a request have shown this many faults, each shows only its first."""

_UNRESOLVED = {
    "as_of": "Must be a date such as 2025-03-04, latest or previous, beside the name of a market"
    " that the service has stored. A position has none of its own: give it in the request.",
    "instrument_id": "No instrument is stored under this id, or a term_sheet is given as well."
    " PUT it to the service's /v1/instruments, and give one of the two.",
    "market_names": "These markets have different valuation dates. Store them for one day, or give"
    " the date to use in market.valuation_date.",
}


def unresolved_fault(name: str) -> Fault:
    """The fault in a name of something stored that the service has had to leave in a request."""
    return Fault(f"/{name}", _UNRESOLVED[name])


@dataclass(frozen=True, slots=True)
class Refused:
    """Stands in for an item that is not valid."""

    error: InvalidRequestError
    given: Any


def independent_item(contract: type[Contract]) -> Any:
    """The type `contract`, except that an invalid value becomes a `Refused`."""

    def item_or_refusal(value: Any) -> Any:
        try:
            return value if isinstance(value, Refused) else contract.model_validate(value)
        except ValidationError as error:
            if isinstance(value, dict) and (left := sorted(_UNRESOLVED.keys() & value.keys())):
                return Refused(InvalidRequestError(*map(unresolved_fault, left)), value)
            tally = TALLY.get() or Tally()
            most = MAX_FAULTS if tally.faults < MAX_ITEM_FAULTS else 1
            faults = faults_from(error, contract, value, most)
            tally.faults += len(faults)
            return Refused(InvalidRequestError(*faults), value)

    def validation_schema(source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        """A schema that tries the contract first, so that a valid item runs no Python."""
        choices = [handler(source), core_schema.no_info_plain_validator_function(item_or_refusal)]
        return core_schema.union_schema([*choices], mode="left_to_right")

    def published_schema(schema: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        return handler(core_schema.union_schema(schema["choices"][:1]))

    return Annotated[contract, GetPydanticSchema(validation_schema, published_schema)]
