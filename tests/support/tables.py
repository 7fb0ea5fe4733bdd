from tsptransform.formats.tables.api import ReadOptions, read_day


def day_of(layout, stock, orders, **options):
    return read_day(layout, stock, orders, ReadOptions(**options))
