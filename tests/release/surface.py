"""The public names, parameters and flags of whichever screenclean is importable.

To record a release, run this file in its checkout and keep the output in tests/data.
"""

import argparse
import inspect
import json
from dataclasses import fields, is_dataclass
from importlib import import_module

MODULES = (
    "screenclean",
    "screenclean.cli",
    "screenclean.cran",
    "screenclean.estimator",
    "screenclean.plots",
    "screenclean.simulate",
    "screenclean.theory",
    "r_compat",
    "r_compat.cran",
)
COMMANDS = {"screenclean": "screenclean.cli", "r_compat": "r_compat.__main__"}


def parameters(function):
    """Name, kind and default of each parameter."""
    return [
        [name, item.kind.name, None if item.default is item.empty else repr(item.default)]
        for name, item in inspect.signature(function).parameters.items()
    ]


def members(name, kind):
    own = [base for base in kind.__mro__ if base.__module__.startswith(("screenclean", "r_compat"))]
    names = {key for base in own for key in vars(base)}
    names |= {field.name for field in fields(kind)} if is_dataclass(kind) else set()
    for key in sorted(names):
        # scikit-learn generates the set_*_request methods.
        if not key.startswith(("_", "set_")):
            value = getattr(kind, key, None)
            yield f"{name}:{key}", parameters(value) if inspect.isfunction(value) else []
    if hasattr(kind, "get_params"):
        yield f"{name}:__init__", parameters(kind.__init__)


def flags(command, parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, child in action.choices.items():
                yield f"{command} {name}", []
                yield from flags(f"{command} {name}", child)
            continue
        for flag in action.option_strings:
            yield f"{command} {flag}", []
            for choice in action.choices or ():
                yield f"{command} {flag} {choice}", []


def surface():
    """Each public thing, with its parameters if it has any."""
    found = {}
    for path in MODULES:
        module = import_module(path)
        for key in module.__all__:
            name, value = f"{path}.{key}", getattr(module, key)
            found[name] = parameters(value) if inspect.isfunction(value) else []
            if inspect.isclass(value):
                found.update(members(name, value))
    for command, path in COMMANDS.items():
        found.update(flags(command, import_module(path)._parser()))
    return found


if __name__ == "__main__":
    lines = [f"{json.dumps(name)}: {json.dumps(value)}" for name, value in surface().items()]
    print("{\n" + ",\n".join(lines) + "\n}")
