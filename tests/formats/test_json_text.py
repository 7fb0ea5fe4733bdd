import pytest

import tsptransform as tt


def test_a_repeated_key_among_very_many_is_named(tmp_path):
    keys = ", ".join(f'"k{number}": 1' for number in [*range(100_000), 99_999])
    (tmp_path / "p.json").write_text(f'{{"demand": {{{keys}}}}}', "utf-8")
    with pytest.raises(tt.InputError, match="the key 'k99999' appears twice"):
        tt.read(tmp_path / "p.json")
