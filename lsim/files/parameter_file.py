"""The parameter file of the FAMS models: TOML whose keys are their flags."""

import json
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from lsim.files import names
from lsim.files.text import read_text
from lsim.files.toml import VERSION, Settings

# What `lsim fit --save` can write. A command passes over those that it has no use for.
FITTED = (
    "linf",
    "k",
    "t0",
    "cv",
    "max_age",
    "lw_a",
    "lw_b",
    "fecundity_a",
    "fecundity_b",
    "fecundity_model",
    "z",
)


def read_parameters(path: Path, known: Iterable[str]) -> dict[str, Any]:
    """Each value as it would be typed after its flag."""
    settings = Settings(path)
    settings.require_known([*FITTED, *known])

    def typed(value: Any) -> Any:
        if isinstance(value, dict):
            return ",".join(f"{age}={each}" for age, each in value.items())
        return ",".join(map(str, value)) if isinstance(value, list) else str(value)

    return {key: typed(value) for key, value in settings.values.items()}


def with_parameters(name: names.Name, values: Mapping[str, Any]) -> str:
    """The file's text with these values set. Whatever else it holds stays."""
    text = f"version = {VERSION}\n# Lengths are millimetres and weights grams.\n"
    if (path := names.output_path(name)).is_file():
        Settings(path)  # refuses a file of some other kind
        text = read_text(path)
    top, *rest = re.split(r"(?m)^(?=\s*\[)", text, maxsplit=1)
    top = top.rstrip("\n") + "\n"
    for key, value in values.items():
        line = f"{key} = {json.dumps(value)}"
        top, count = re.subn(rf"(?m)^[ \t]*{key}[ \t]*=[^#\n]*?(?=[ \t]*(#|$))", line, top)
        top += "" if count else line + "\n"
    return top + "".join(rest)
