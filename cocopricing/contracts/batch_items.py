"""Items of a list that are typed in the schema, yet fail alone."""

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import ValidationError, ValidatorFunctionWrapHandler, WrapValidator

from cocopricing.contracts.base import Contract
from cocopricing.contracts.faults import faults_from
from cocopricing.errors import InvalidRequestError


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
            return Refused(InvalidRequestError(*faults_from(error, contract, value)), value)

    return Annotated[contract, WrapValidator(validate)]
