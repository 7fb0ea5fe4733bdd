"""Any table, however damaged, ends in a result or in one of our errors.

For a long run under a cap on memory: python -m tests.formats.tables.test_fuzz FIRST_SEED COUNT
"""

import datetime
import random
import re
import sys
import tempfile
import time
import warnings
from pathlib import Path

import pytest

import tsptransform as tt
from tests.formats.tables.days import LAYOUT
from tests.formats.tables.test_exports import EXPORTS
from tests.formats.tables.test_reports import ORDERS, STOCKS
from tests.formats.tables.workbooks import ods, unzipped, xls, xlsx, zipped
from tsptransform.formats.tables.api import ReadOptions, read_tables
from tsptransform.planning.waves.inspection import findings

DAYS = [export[:2] for export in EXPORTS.values()]
DAYS += [(stock, orders) for stock in STOCKS.values() for orders in list(ORDERS.values())[:1]]
ITEMS = "sku,unit,factor,name,weight / A,Box,12,Axe,3 / A,EA,1,Axe,0.25"
WORDS = [
    *("", "", "0", "1", "-1", "4-", "1e400", "9" * 30, "0.1234567891234", "1,5", "nan", "\0", '"'),
    *("A", "1-1", "Total", "Box", "x", "#N/A", "2026-02-30", "9999-12-31T23:59-23:00", "٣", "{a}"),
    *("Reserved", "Blocked", "Available", "Lot", "Serial No", "Owner", "Unit", "due", "priority"),
    *("time", "expiry", "Status", "done", "Size", "Aisle", "Bay", "weight", "-----", "|", "\n"),
]
SETTINGS = [
    *({}, {}, {"rule": "fefo"}, {"single_lot": True}, {"strict": True}, {"skip_unknown": True}),
    *({"with_due": True, "begin": "2026-01-01"}, {"loads": ["weight"]}, {"match": "lot"}),
]
ROWS = [["bin", "sku", "qty", "expiry"], ["1-1", (7, "000"), 2.5, datetime.date(2030, 1, 1)]]
ROWS += [[None, "A", 3, 47000], ["2-2", "A", 1, "=1+1"]]
BOOKS = [save(ROWS, hidden=[3], merged=[(1, 2, 0)]) for save in (xlsx, xls, ods)]


def scrambled(text, draw):
    parts = re.split(r"([,;]| / )", text)
    for _ in range(draw.choice([0, 0, 1, 1, 3])):
        parts[draw.randrange(0, len(parts), 2)] = draw.choice(WORDS)
    lines = "".join(parts).split(" / ")
    for _ in range(draw.choice([0, 1, 2])):
        lines = [f"{line}{';' if ';' in text else ','}{draw.choice(WORDS)}" for line in lines]
    return "\n".join(lines[: draw.choice([1, 2, *[99] * 20])]).encode()


def damaged(data, draw):
    if data.startswith(b"PK") and draw.random() < 0.9:
        parts = unzipped(data)
        name = draw.choice([name for name in parts if re.search("sheet|book|styles|content", name)])
        pieces = re.split(rb'((?<==")[^"]*|(?<=>)[^<]+)', parts[name])
        for _ in range(draw.randint(1, 3)):
            odd = draw.choice([*WORDS, "999999999", "XFD1048576", "A4000000000", "ZZZZZZZ1", "A0"])
            pieces[draw.randrange(1, len(pieces), 2)] = odd.encode()
        return zipped(parts | {name: b"".join(pieces)})
    changed = bytearray(data)
    for _ in range(draw.randint(1, 4)):
        changed[draw.randrange(len(changed))] = draw.choice([0, 1, 127, 255, draw.randrange(256)])
    return bytes(changed[: draw.choice([None, None, None, len(data) // 2])])


def is_read(seed, folder, books=BOOKS):
    draw = random.Random(seed)
    contents = [scrambled(text, draw) for text in (*draw.choice(DAYS), ITEMS)]
    if seed % 3 == 0:
        contents[0] = damaged(draw.choice([*books, contents[0] + b" "]), draw)
    stock, orders, items = paths = [folder / name for name in ("stock", "orders", "items")]
    for path, content in zip(paths, contents, strict=True):
        path.write_bytes(content)
    settings = draw.choice(SETTINGS if seed % 2 else [{"skip_unknown": True}]) | {
        "items": draw.choice([None, None, items])
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tt.TspTransformWarning)
        try:
            return bool(findings(read_tables(LAYOUT, stock, orders, ReadOptions(**settings))))
        except tt.InputError:
            return False


@pytest.mark.parametrize("first", [0, 300])
def test_damaged_tables(tmp_path, first):
    outcomes = [is_read(seed, tmp_path) for seed in range(first, first + 300)]
    assert 20 < sum(outcomes) < 250


if __name__ == "__main__":
    import faulthandler
    import io
    import resource

    import pyarrow.parquet

    table = pyarrow.table({"bin": ["1-1", "2-2"], "sku": ["A", "A"], "qty": [2.5, 1]})
    pyarrow.parquet.write_table(table, file := io.BytesIO())
    resource.setrlimit(resource.RLIMIT_DATA, (2 * 10**9, 2 * 10**9))
    start, count = map(int, sys.argv[1:])
    slowest, read = (0.0, 0), 0
    with tempfile.TemporaryDirectory() as name:
        for seed in range(start, start + count):
            faulthandler.dump_traceback_later(20, exit=True)
            began = time.process_time()
            try:
                read += is_read(seed, Path(name), [*BOOKS, file.getvalue()])
            except Exception as error:
                print(f"seed {seed}: {error!r}")
            slowest = max(slowest, (time.process_time() - began, seed))
    print(f"{read} of {count} were read; the slowest took {slowest[0]:.2f} s (seed {slowest[1]})")
