"""What is released keeps working: names, arguments, flags and JSON keys."""

import inspect
import json
import pickle
import re

import qx
from public_api import NAMESPACES, recorded, specimens, surface


def test_nothing_released_is_gone_or_changed():
    now = surface()
    assert [line for line in sorted(recorded() - now) if not is_relaxed(line, now)] == []


def is_relaxed(line, now):
    """An argument that was required may gain a default, in the same place."""
    name, is_list, required = line.partition(" requires ")
    if is_list:
        lists = (new.partition(" requires ")[2] for new in now if new.startswith(name + is_list))
        return any(set(re.findall(r"\w+", x)) <= set(re.findall(r"\w+", required)) for x in lists)
    return line.endswith(")") and any(new.startswith(line[:-1] + "=") for new in now)


def test_everything_public_is_recorded():
    assert sorted(surface() - recorded()) == [], "to record these, run python tests/public_api.py"


def test_every_public_class_has_a_specimen():
    public = [getattr(space, name) for space in NAMESPACES for name in space.__all__]
    classes = [c for c in public if inspect.isclass(c) and not issubclass(c, Exception | qx.Sweep)]
    assert [c for c in classes if not any(isinstance(s, c) for s in specimens())] == []


def test_every_public_object_pickles_prints_and_converts():
    for specimen in specimens():
        copy = pickle.loads(pickle.dumps(specimen))
        assert repr(copy) == repr(specimen)
        if hasattr(specimen, "to_dict"):
            assert json.loads(json.dumps(copy.to_dict(), allow_nan=False)) == specimen.to_dict()
    for space in NAMESPACES:
        for thing in (getattr(space, name) for name in space.__all__):
            assert inspect.ismodule(thing) or pickle.loads(pickle.dumps(thing)) is thing
