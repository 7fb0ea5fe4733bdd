"""A routed wave in a form that is quick to compare."""

import warnings

import tsptransform as tt

LAYOUT = tt.Blocks(5, 9, start="X1-1")  # 1-1 is the nearest bin, and 5-9 the farthest


class Day:
    """`picks` reads like "1: 2 A at 1-1"; `said` holds all warnings, and `failed` all errors."""

    def __init__(self, folder, layout, **settings):
        for name in ("stock", "orders", "items"):
            if isinstance(settings.get(name), str):
                path = folder / f"{name}.csv"
                path.write_text(settings[name].replace(" / ", "\n"), "utf-8")
                settings[name] = tt.Table(path, columns=settings.pop(f"{name}_columns", {}))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            self.wave = tt.wave(layout, **settings)
        self.said = "\n".join(str(warning.message) for warning in caught)
        self.failed = "\n".join(f"{order}: {error}" for order, error in self.wave.errors.items())
        self.picks = "; ".join(
            f"{order}: " + ", ".join(f"{n} {sku} at {at}" for at, sku, n in sorted(route.stops))
            for order, route in self.wave.routes.items()
            if route.stops
        )

    @property
    def result(self):
        return self.picks, self.failed, self.said


def rows(text):
    """A table that is written with commas, and " / " for each line end, as dicts."""
    header, *lines = (line.split(",") for line in text.split(" / "))
    return [dict(zip(header, line, strict=True)) for line in lines]
