"""Each public name says what it takes, gives and raises, in Google's style.

A method that only the library uses says `:meta private:`, which keeps it out of the reference.
"""

import dataclasses
import inspect
import re
from functools import cached_property

import pytest

import tsptransform as tt
from tsptransform import solvers, transforms

PUBLIC = {
    name: getattr(module, name)
    for module in (tt, transforms, solvers)
    for name in module.__all__
    if not name.startswith("_")
}


def members():
    """The public methods and properties that we wrote, each once."""
    found = {}
    for name, public in PUBLIC.items():
        for owner in getattr(public, "__mro__", ()):
            for key in vars(owner) if owner.__module__.startswith("tsptransform") else ():
                member = getattr(owner, key, None)
                is_code = inspect.isroutine(member) or isinstance(member, property)
                if key[0] != "_" and is_code and key not in getattr(owner, "_fields", ()):
                    found.setdefault(member, (f"{name}.{key}", owner, key))
    return list(found.values())


def inherited_doc(owner, key):
    docs = (getattr(base, key).__doc__ for base in owner.__mro__ if key in vars(base))
    return "\n".join(inspect.cleandoc(doc) for doc in docs if doc)


def listed(doc, *sections):
    bodies = re.findall(rf"^(?:{'|'.join(sections)}):\n((?:(?: .*)?\n)*)", doc + "\n", re.MULTILINE)
    return set(re.findall(r"^    \**(\w+)(?: \(.*\))?:", "".join(bodies), re.MULTILINE))


def omissions(function, doc):
    signature = inspect.signature(function)
    missing = sorted(signature.parameters.keys() - {"self"} - listed(doc, "Args"))
    if signature.return_annotation not in (None, "None") and "Returns:" not in doc:
        missing.append("Returns")
    if re.search(r"\braise\b|\bvalues\.\w+\(", inspect.getsource(function)):
        missing += [] if listed(doc, "Raises") else ["Raises"]
    return missing


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_is_described_in_full(name):
    public = PUBLIC[name]
    doc = inspect.cleandoc(public.__doc__ or "")
    assert doc
    if inspect.isfunction(public):
        assert omissions(public, doc) == []
    elif dataclasses.is_dataclass(public) or issubclass(public, tuple):
        fields = {key for key in inspect.signature(public).parameters if key[0] != "_"}
        assert fields - listed(doc, "Args", "Attributes") == set()
    elif inspect.isfunction(public.__init__) and ":meta private:" not in str(
        public.__init__.__doc__
    ):
        assert omissions(public.__init__, f"{doc}\n{inspect.getdoc(public.__init__)}") == []


@pytest.mark.parametrize(("label", "owner", "key"), members(), ids=[m[0] for m in members()])
def test_a_public_member_is_described_in_full(label, owner, key):
    doc, member = inherited_doc(owner, key), getattr(owner, key)
    assert doc
    if ":meta private:" not in doc and not isinstance(member, property | cached_property):
        assert omissions(member, doc) == []
