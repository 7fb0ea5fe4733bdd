"""Damages files, in ways that know JSON's structure or that of lines and words."""

import copy
import json
import re

NUMBERS = [0, -1, 1, 2, 3, 7, 0.5, -0.0, 1e-9, 1e-20, 5e-324, 1 / 3, 10**6, 10**9, 10**15, 2**63]
NUMBERS += [1e18, 1e308, 10**400, float("nan"), float("inf")]
TEXTS = ["", " ", "0", "1", "A", "X1-1", "X2-1+1", "depot", "(closed) 9", "G:", "\0", "\ud800", "²"]
TEXTS += ["{aisle}", "{cell:99}{aisle}", "../absent.csv", ".", "9" * 5000, "a\nb", "1-" + "0" * 30]
VALUES = [*NUMBERS, *TEXTS, None, True, False, [], {}, [[]], [None], {"": {}}, [1, 2], ["a", "b"]]
WORDS = [*map(str, NUMBERS), "EOF", ":", "-", "1_0", "0x1", "٣", "²", "1e400", "9" * 5000, "", "\n"]


def mutated(text, random):
    """The bytes of a file with one to three faults."""
    is_json = text.startswith("{") and random.random() < 0.85
    for _ in range(random.choice([1, 1, 2, 3])):
        text = _in_structure(text, random) if is_json else _in_words(text, random)
    if random.random() < 0.02:
        depth = random.choice([300, 900, 100_000])
        text = text.replace("1", "[" * depth + "]" * depth, random.randint(1, 2))
    data = text.encode(random.choice(["utf-8"] * 20 + ["utf-16", "utf-32-be"]), "surrogatepass")
    if random.random() < 0.05:
        cut = random.randrange(len(data) + 1)
        data = data[:cut] + random.choice([b"", random.randbytes(2) + data[cut:]])
    return data


def _slots(value):
    for key in list(value) if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from _slots(value[key])


def _in_structure(text, random):
    document = json.loads(text)
    slots = list(_slots(document))
    if not slots:
        return text
    (owner, key), (other, other_key) = random.choice(slots), random.choice(slots)
    change = random.random()
    if change < 0.35 and isinstance(owner[key], int | float | str):
        owner[key] = random.choice(TEXTS if isinstance(owner[key], str) else NUMBERS)
    elif change < 0.6:
        owner[key] = copy.deepcopy(random.choice(VALUES))
    elif change < 0.75:
        owner[key] = copy.deepcopy(other[other_key])
    elif change < 0.87:
        del owner[key]
    elif isinstance(owner, dict):
        owner[random.choice([*TEXTS, str(other_key)])] = owner.pop(key)
    else:
        owner.append(owner[key])
    return json.dumps(document)


def _in_words(text, random):
    is_lines = random.random() < 0.3
    parts = text.splitlines(keepends=True) if is_lines else re.split(r"([\w.+-]+)", text)
    if parts:
        place = (
            random.randrange(len(parts))
            if is_lines
            else min(len(parts) - 1, random.randrange(len(parts)) | 1)
        )
        rivals = ["", parts[place] * 2, random.choice(parts)]
        parts[place] = random.choice(rivals if is_lines or random.random() < 0.3 else WORDS)
    return "".join(parts)
