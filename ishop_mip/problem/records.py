"""The base of every validated record, its field types, and its error messages."""

from collections.abc import Callable, Iterable, Mapping
from datetime import UTC, datetime
from decimal import Decimal
from typing import Annotated, Any, TypeVar

from pydantic import (
    BaseModel,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
    model_validator,
)

from ishop_mip import limits
from ishop_mip.errors import InputError, quoted, unknown
from ishop_mip.problem import money

T = TypeVar("T")


def to_time(value: object) -> datetime:
    """An ISO 8601 time in UTC. One without a zone is taken to be in UTC."""
    try:
        time = value if isinstance(value, datetime) else datetime.fromisoformat(str(value).strip())
        return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise InputError(f"{quoted(value)} is not a time like 2027-01-01T12:00:00Z") from None


def to_text(value: object) -> str:
    if not isinstance(value, str):
        raise InputError("expected text in quotes")
    if not value.isascii() and value.encode(errors="replace").decode() != value:
        raise InputError("the text holds half of a Unicode surrogate pair")
    return str(value)


def _to_name(value: object) -> str:
    if not (name := to_text(value)).strip():
        raise InputError("a name cannot be blank")
    return name


def _schema(kind: str, minimum: int, maximum: int) -> WithJsonSchema:
    return WithJsonSchema({"type": kind, "minimum": minimum, "maximum": maximum})


_AS_NUMBER = PlainSerializer(money.to_json_number)
Amount = Annotated[
    Decimal, PlainValidator(money.to_amount), _AS_NUMBER, _schema("number", 0, limits.AMOUNT)
]
Rate = Annotated[
    Decimal,
    PlainValidator(money.to_rate),
    _AS_NUMBER,
    WithJsonSchema({"type": "number", "exclusiveMinimum": 0, "maximum": limits.AMOUNT}),
]
Percent = Annotated[
    Decimal, PlainValidator(money.to_percent), _AS_NUMBER, _schema("number", 0, 100)
]
Count = Annotated[int, PlainValidator(money.to_count), _schema("integer", 0, limits.QUANTITY)]
PositiveCount = Annotated[
    int, PlainValidator(money.to_positive_count), _schema("integer", 1, limits.QUANTITY)
]
Text = Annotated[str, PlainValidator(to_text, json_schema_input_type=str)]
Name = Annotated[str, PlainValidator(_to_name), WithJsonSchema({"type": "string", "minLength": 1})]
Time = Annotated[
    datetime, PlainValidator(to_time), WithJsonSchema({"type": "string", "format": "date-time"})
]

_KEYS: dict[type, dict[str, None]] = {}


class Record(BaseModel):
    """An immutable part of a file, which refuses keys that it does not know."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", serialize_by_alias=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if cls not in _KEYS:
            _KEYS[cls] = {field.alias or name: None for name, field in cls.model_fields.items()}
        if isinstance(data, Mapping):
            for key in data:
                if key not in _KEYS[cls]:
                    raise unknown("key", str(key), _KEYS[cls])
        return data


def positions_by_name(records: Iterable[Any], place: str) -> dict[str, int]:
    """The position of each record by its name. A name that is given twice is refused."""
    positions: dict[str, int] = {}
    for position, record in enumerate(records):
        if (first := positions.setdefault(record.name, position)) != position:
            cause = f"{quoted(record.name)} is already the name of {place}[{first}]"
            raise InputError(cause, f"{place}[{position}].name")
    return positions


def validated(validate: Callable[[Any], T], data: object, place: str = "") -> T:
    """Run a pydantic validator, and turn its first complaint into an InputError."""
    try:
        return validate(data)
    except ValidationError as error:
        first = error.errors(include_url=False)[0]
        # Steps in angle brackets are the tags of a union, not keys of the input.
        steps = [step for step in first["loc"] if not str(step).startswith("<")]
        path = place + "".join(f"[{s}]" if isinstance(s, int) else f".{s}" for s in steps)
        raise InputError(_cause(first), path.lstrip(".") or None) from None


def _cause(error: Mapping[str, Any]) -> str:
    match error["type"]:
        case "value_error":
            return str(error["ctx"]["error"])
        case "missing":
            return "this key is required"
        case "model_type" | "dict_type":
            return "expected an object"
        case "tuple_type" | "list_type":
            return "expected a list"
        case "too_long":
            return f"the list is over the limit of {error['ctx']['max_length']:,} entries"
        case "too_short":
            return "the list cannot be empty"
        case "literal_error":
            return f"expected {error['ctx']['expected']}, found {quoted(error['input'])}"
    return str(error["msg"])
