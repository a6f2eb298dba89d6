"""Items of a list that are typed in the schema, yet fail alone."""

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import ValidationError, ValidatorFunctionWrapHandler, WrapValidator

from cocopricing.contracts.base import Contract
from cocopricing.contracts.faults import faults_from
from cocopricing.errors import Fault, InvalidRequestError

_UNRESOLVED = {
    "instrument_id": "No instrument is stored under this id, or a term_sheet is given as well."
    " PUT it to the service's /v1/instruments, and give one of the two.",
    "market_names": "These markets have different valuation dates. Store them for one day, or give"
    " the date to use in market.valuation_date.",
}


def unresolved(name: str) -> Fault:
    """The fault in a name of something stored that the service has had to leave in a request."""
    return Fault(f"/{name}", _UNRESOLVED[name])


@dataclass(frozen=True, slots=True)
class Refused:
    """Stands in for an item that is not valid."""

    error: InvalidRequestError
    given: Any


def failing_alone(contract: type[Contract]) -> Any:
    """The type `contract`, except that an invalid value becomes a `Refused`."""

    def validate(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        try:
            return value if isinstance(value, Refused) else handler(value)
        except ValidationError as error:
            if isinstance(value, dict) and (left := sorted(_UNRESOLVED.keys() & value.keys())):
                return Refused(InvalidRequestError(*map(unresolved, left)), value)
            return Refused(InvalidRequestError(*faults_from(error, contract, value)), value)

    return Annotated[contract, WrapValidator(validate)]
