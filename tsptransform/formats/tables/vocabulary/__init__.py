"""What headers and cells mean. The words themselves are in the TOML files beside this one."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

_REMARK = re.compile(r"(?<=\S)\s*[(\[].*[)\]]\s*$")
_GROUP = re.compile(r"\*+|.* \([0-9]+\)")  # a total's stars, or a group with its number of rows
_LESS = re.compile(
    r"(.*?)(?:[(\[] ?[-\u2212]|\b(?:un|(?:less|minus|after|excl|excluding|without|net of"
    r"|not yet|not|non|abzgl|abzuglich|nach|ohne|nicht|apres|moins|hors|menos|tras|sin)\b))(.+)"
)
_SHARE = re.compile(r"%|per ?cent|prozent|pourcent|porcent|\bpct\b|_pct\b|^per_", re.IGNORECASE)
_LONGEST = 120  # characters of a header or a value that can be one of our words


def plain(text: object) -> str:
    """Letters and digits only, without case or accents."""
    letters = unicodedata.normalize("NFKD", "" if text is None else str(text)).casefold()
    return "".join(filter(str.isalnum, letters))


def word(cell: object) -> str:
    """A cell as the vocabulary spells it. Signs at either end stay: * is not blank, A+ not A-."""
    text = "" if cell is None else str(cell).strip().removesuffix(".0").rstrip(".")
    is_words = text[:1].isalpha() and text[-1:].isalnum() and len(text) <= _LONGEST
    return plain(text) if is_words else text.casefold()


@cache
def words(*path: str) -> frozenset[str]:
    """One list of values.toml."""
    found = _file("values")
    for key in path:
        found = found[key]
    return frozenset(found.split())


def means(text: str, *path: str) -> bool:
    """Whether a cell is a word of that list, or made of such words, as "Shipping dock" is."""
    key = word(text)
    return key in words(*path) or (len(key) <= _LONGEST and bool(_phrases(*path).fullmatch(key)))


def is_total(label: str) -> bool:
    parts = [label, *re.split(r"[\W_]+", label)] if len(label) < 200 else []
    return bool(_GROUP.fullmatch(label)) or not (words("sum") | words("total")).isdisjoint(
        map(plain, parts)
    )


def hints(text: str, kind: str) -> bool:
    """Whether one of its words is in that list of hints.toml."""
    parts = map(plain, re.split(r"[\s_/().-]+", text[:_LONGEST]))
    if kind in ("amounts", "barred", "partly", "of_money"):
        return any(part.startswith(_hints(kind)) for part in parts)
    return any(part in _hints(kind) for part in parts)


@lru_cache(maxsize=4096)
def spellings(header: str) -> tuple[str, str, str]:
    """A header without its remark in brackets, that remark, and the end of a path like A/B."""
    header = header[:_LONGEST]
    bare = _REMARK.sub("", header)
    remark = plain(header[len(bare) :])
    remark = "" if remark in _file("headers")["whole"]["idle_remarks"].split() else remark
    return plain(bare), remark, plain(re.split("[/:]", bare)[-1])


@cache
def field_headers(field: str, table: str = "") -> dict[str, int]:
    """The headers of a column, each with its rank. Our own name has 0, the best."""
    own = _file("headers").get(table.removeprefix("the "), {}).get(field)
    lists = [plain(field), *([own] if own else _file("headers")["fields"].get(field, ()))]
    return {
        name: rank for rank, names in reversed(list(enumerate(lists))) for name in names.split()
    }


@lru_cache(maxsize=4096)
def rephrases(header: str, field: str) -> bool:
    """Whether it is a header of the field with more words, as "Code de l'article" is."""
    key, affixes = spellings(header)[0], _affixes(field)
    return affixes is not None and any(
        core in key and len(core) > 2 and all(map(affixes.fullmatch, key.split(core, 1)))
        for core in field_headers(field)
    )


def companions(field: str) -> dict[str, str]:
    """Headers that stand for a field only if the table also has a certain other one."""
    return dict(_file("headers")["companions"].get(field, {}))


@lru_cache(maxsize=4096)
def role(header: str) -> str:
    """What a header says its column is about, such as "reserved" or "owner"; or nothing."""
    if is_share(header):
        return ""
    bare, remark, end = spellings(header)
    if (less := _LESS.fullmatch(_unaccented(header[:_LONGEST]))) and (kind := _left_of(less)):
        return kind
    for key in dict.fromkeys((bare + remark, bare, end)):
        found = [
            (len(core), name)
            for name, cores, affixes in _roles()
            for core in cores
            if core in key and all(map(affixes.fullmatch, key.split(core, 1)))
        ]
        if found:
            return max(found)[1]
    return ""


def is_share(header: str) -> bool:
    """Whether it counts in per cent, as "% Delivered" does, and so in no pieces."""
    return bool(_SHARE.search(header[:_LONGEST]))


def _left_of(less: re.Match[str]) -> str:
    """The role of a header that says what is left, as "Quantity (- Refund)" does."""
    whole, part = plain(less[1]), less[2]
    if whole and whole not in field_headers("quantity") and whole != "net":
        return ""
    if re.search("refund|return|erstatt|retour|rembours|reembols|devol|cancel|storn|annul", part):
        return "net" if whole else ""
    return {"reserved": "available", "held": "unrestricted", "done": "open"}.get(role(part), "")


def _unaccented(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text).casefold()
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def sounds_like(header: str, kind: str) -> bool:
    key = plain(header[:_LONGEST])
    return any(stem in key for stem in _file("headers")["stems"][kind].split())


def is_harmless(header: str) -> bool:
    is_listed = plain(header) in _file("headers")["whole"]["harmless"].split()
    return is_listed or sounds_like(header, "harmless") or sounds_like(header, "money")


@lru_cache(maxsize=4096)
def unit(spelling: str) -> str:
    """One name for all spellings of a unit."""
    key = plain(spelling) or spelling
    return _units().get(key, key)


def is_unit(spelling: str) -> bool:
    return word(spelling) in _units()


def is_pack(spelling: str) -> bool:
    """Whether it is a unit such as a box, or "Box of 12", that holds several of another."""
    first = re.split(r"[\W\d]", spelling, maxsplit=1)[0]
    return unit(first) in _file("values")["packs"]


def measure(spelling: str) -> tuple[str, float] | None:
    """What a unit such as "kg" measures, and how many grams or millilitres it is."""
    key = plain(spelling)
    for kind, sizes in _file("values")["measures"].items():
        for size, names in sizes.items():
            if key in names.split():
                return kind, float(size)
    return None


def month(name: str) -> int | None:
    """The month whose name begins so, in any of our languages."""
    key, months = plain(name), enumerate(_file("values")["months"]["names"], 1)
    found = {number for number, names in months if len(key) >= 3 and f" {key}" in f" {names}"}
    return found.pop() if len(found) == 1 else None


@cache
def _hints(kind: str) -> tuple[str, ...]:
    return tuple(map(plain, _file("hints")[kind].split()))


@cache
def _phrases(*path: str) -> re.Pattern[str]:
    core = "|".join(sorted(text for text in words(*path) if len(text) > 3 and text.isalpha()))
    filler = f"(?:{'|'.join(sorted(words('filler')))}){{0,2}}"
    return re.compile(f"{filler}(?:(?:{core})[ns]?{filler}){{1,3}}" if core else "(?!)")


@cache
def _affixes(field: str) -> re.Pattern[str] | None:
    listed = _file("headers")["rephrasings"].get(field)
    common = _file("headers")["rephrasings"]["all"]
    return listed and re.compile(f"(?:{'|'.join(f'{common} {listed}'.split())}){{0,4}}")


@cache
def _units() -> dict[str, str]:
    listed = _file("values")["units"] | _file("values")["packs"]
    return {spelling: name for name, all_of_it in listed.items() for spelling in all_of_it.split()}


@cache
def _roles() -> list[tuple[str, list[str], re.Pattern[str]]]:
    """Each role with its words, and a pattern of what may stand before or after them."""
    data, roles = _file("headers"), []
    for section, kind in (("amounts", "amount"), ("codes", "code")):
        affixes = re.compile(f"(?:{'|'.join(data['affixes'][kind].split())}){{0,3}}")
        roles += [(name, listed.split(), affixes) for name, listed in data[section].items()]
    return roles


@cache
def _file(name: str) -> Any:
    return tomllib.loads(files(__name__).joinpath(f"{name}.toml").read_text("utf-8"))
