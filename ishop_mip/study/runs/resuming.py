"""What a stored study may gain when it is run again, and what it must keep."""

import warnings

from ishop_mip.errors import InputError, InputWarning, quoted
from ishop_mip.methods.registry import find_method
from ishop_mip.study.folder import Folder, Manifest
from ishop_mip.study.runs.code_hash import PREFIX
from ishop_mip.study.runs.configurations import OWN


def extended(stored: Manifest, new: Manifest, folder: Folder) -> Manifest:
    """Add new methods, seeds and instances to a study, and refuse any other change."""
    if changes := _changes(stored, new):
        cause = f"it holds a study with other settings ({changes[0]}); choose another folder"
        raise InputError(cause, file=str(folder.path))
    old = stored.settings
    growth = {
        "methods": list(dict.fromkeys([*old.methods, *new.settings.methods])),
        "parameters": new.settings.parameters | old.parameters,
        "runs": max(old.runs, new.settings.runs),
    }
    known = {entry.name: entry for entry in stored.instances}
    entries = [
        known.get(entry.name, entry).model_copy(update={"scope": entry.scope})
        for entry in new.instances
    ]
    grown = {
        "settings": old.model_copy(update=growth),
        "instances": entries,
        "algorithms": stored.algorithms | new.algorithms,
        "code": stored.code | new.code,
    }
    return stored.model_copy(update=grown)


def set_edited_aside(stored: Manifest, new: Manifest, folder: Folder) -> None:
    """Take out the runs of each method whose code has changed, so that they are made again."""
    has_runs = {run.method for run in folder.read_runs()}
    for method in sorted(new.code.keys() & has_runs):
        if not stored.code.get(method, "").startswith(PREFIX):
            message = (
                f"the study has no record of the code of {quoted(method)}, so its runs are kept; "
                "if you have edited it since, give it another name"
            )
        elif stored.code[method] != new.code[method]:
            path = folder.set_aside(method, stored.code[method].removeprefix(PREFIX))
            message = (
                f"{quoted(method)} has been edited, so it is run again; its old runs are in {path}"
            )
        else:
            continue
        warnings.warn(message, InputWarning, stacklevel=3)


def _changes(stored: Manifest, new: Manifest) -> list[str]:
    before, after = (each.settings.model_dump(mode="json") for each in (stored, new))
    fixed = [key for key in before if key not in ("methods", "parameters", "runs")]
    changes = [
        f"{key} was {before[key]}, not {after[key]}" for key in fixed if before[key] != after[key]
    ]
    for method in sorted(set(before["methods"]) & set(after["methods"])):
        was = stored.algorithms.get(method, new.algorithms[method])
        if was != new.algorithms[method]:
            changes.append(f"{quoted(method)} was {was}, not {new.algorithms[method]}")
        old = before["parameters"].get(method, {})
        now = after["parameters"].get(method, {})
        # A parameter that the study did not record is one that a later release has added.
        changes += [
            f"the parameters of {quoted(method)} had {name} {old.get(name)}, not {now.get(name)}"
            for name in sorted(old.keys() | now.keys())
            if old.get(name) != now.get(name) and (name in old or _is_set(new, method, name))
        ]
    present = {(entry.name, entry.key) for entry in new.instances}
    gone = [entry.name for entry in stored.instances if (entry.name, entry.key) not in present]
    return changes + [f"the instance {quoted(name)} differs or is missing" for name in gone]


def _is_set(manifest: Manifest, method: str, name: str) -> bool:
    """Whether a parameter has another value than its default."""
    if manifest.algorithms[method] == OWN:
        return True
    default = getattr(find_method(manifest.algorithms[method]).parameters(), name)
    return bool(manifest.settings.parameters[method][name] != default)
