import secrets

import pytest

from tsptransform.runtime.compiler import cache


@pytest.fixture
def name():
    name = f"test{secrets.token_hex(4)}-source-target"
    yield name
    (cache.writable_folder() / name).unlink(missing_ok=True)


@pytest.mark.parametrize("damage", [b"", b"rubbish", "cut", "renamed"])
def test_a_damaged_entry_is_never_returned(tmp_path, monkeypatch, capsys, name, damage):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    cache.write(name, b"machine code")
    cache.write("other-a-b", b"machine code")
    assert cache.read(name) == b"machine code"
    entry = cache.writable_folder() / name
    made = {"cut": entry.read_bytes()[:-1], "renamed": entry.with_name("other-a-b").read_bytes()}
    entry.write_bytes(made.get(damage, damage))
    assert cache.read(name) is cache.read(name) is None
    assert capsys.readouterr().err.count("is damaged") == 1


@pytest.mark.parametrize("below", ["file/cache", "/".join(["deep" * 60] * 200)], ids=len)
def test_a_folder_that_cannot_be_written_is_passed_over(tmp_path, monkeypatch, capsys, name, below):
    (tmp_path / "file").touch()
    with monkeypatch.context() as patch:
        patch.setenv("NUMBA_CACHE_DIR", str(tmp_path / below[:5000]))
        for _ in range(2):
            cache.mention_trouble()
        cache.write(name, b"machine code")
        assert cache.read(name) == b"machine code"
        (cache.writable_folder() / name).unlink()
    assert capsys.readouterr().err.count("cannot be written") == 1


def test_old_entries_of_a_kernel_make_room(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    cache.write("other-a-b", b"kept")
    for version in range(60):
        cache.write(f"kernel-{version}-target", b"code")
    assert len(list(tmp_path.rglob("kernel-*"))) < 30
    assert cache.read("other-a-b") == b"kept"
