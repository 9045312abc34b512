"""The methods of a study: each has a name, an algorithm and parameters."""

import dataclasses
import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from heuristics.parameters import OPERATORS
from ishop_mip.errors import InputError, located, quoted
from ishop_mip.methods.own_heuristic import Heuristic, OwnParameters, name_of, resolved
from ishop_mip.methods.registry import find_method
from ishop_mip.solving.options import make_settings
from ishop_mip.study.runs.code_hash import code_hash

Method = str | Heuristic
Parameters = Mapping[str, Any]
Methods = Sequence[Method] | Mapping[str, Method | tuple[Method, Parameters]]
OWN = "a heuristic of your own"


class Configuration(NamedTuple):
    """What one method of a study runs."""

    algorithm: Method
    parameters: dict[str, Any]  # plain data; for a built-in method all of them, to be on record

    @property
    def kind(self) -> str:
        return self.algorithm if isinstance(self.algorithm, str) else OWN

    def arguments(self) -> dict[str, Any]:
        """The parameters with their functions loaded, so that those can be sent to a worker."""
        functions = ("warm_start", *OPERATORS) if self.kind != OWN else ()
        return {k: resolved(v) if k in functions else v for k, v in self.parameters.items()}

    def code(self) -> str | None:
        """A hash of all the user's code that it runs, if there is any."""
        functions = list(filter(callable, [self.algorithm, *self.arguments().values()]))
        return code_hash(functions) if functions else None


def configurations(
    methods: Methods, by_name: Mapping[str, Parameters], recorded: Mapping[str, Parameters]
) -> dict[str, Configuration]:
    """Check a study's methods, and give each its parameters, with those in `by_name` added.

    A built-in method keeps the `recorded` ones that are not given, whatever its defaults are now.
    """
    if isinstance(methods, Mapping):
        named = dict(methods)
    else:
        named = {name_of(method): method for method in map(resolved, methods)}
    if not named or len(named) < len(methods):
        raise InputError(
            "a study needs at least one method, and each only once; to run one twice, give each a "
            "name, as in small=ma,large=ma"
        )
    if strays := sorted(by_name.keys() - named.keys()):
        raise InputError(f"parameters are given for {quoted(strays[0])}, no method of this study")
    found = {}
    for name, entry in named.items():
        method, own = entry if isinstance(entry, tuple | list) else (entry, {})
        if dataclasses.is_dataclass(own) and not isinstance(own, type):
            own = dataclasses.asdict(own)
        given = {**own, **by_name.get(name, {})}
        with located(f"method {quoted(name)}"):
            found[name] = _configuration(resolved(method), given, recorded.get(name, {}))
    return found


def _configuration(method: Method, given: Parameters, recorded: Parameters) -> Configuration:
    if any(map(callable, given.values())):
        raise InputError("a study keeps its parameters on file: name a function as module:function")
    if isinstance(method, str):
        kind = find_method(method).parameters
        known = {field.name for field in dataclasses.fields(kind)}
        values = {name: value for name, value in recorded.items() if name in known} | dict(given)
        configuration = Configuration(method, dataclasses.asdict(make_settings(kind, values)))
        configuration.arguments()  # fails now if a function cannot be loaded
        return configuration
    OwnParameters.checked(method, given)
    try:
        json.dumps(given, allow_nan=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"a study keeps its parameters on file, as JSON: {error}") from None
    return Configuration(method, dict(given))
