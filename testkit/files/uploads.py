"""Uploading a table to the small system, whose horizon starts in April 2027."""

from datetime import datetime, timedelta

from headworks.files.timeseries import Layout, read_records
from testkit.files.samples import book_of, saved, system_of

SYSTEM = system_of()


def upload(content, kind="actuals", system=SYSTEM, plan=None, **layout):
    data = saved(book_of(content)) if isinstance(content, dict) else content
    data = data.encode() if isinstance(data, str) else data
    return read_records(data, "table", system, kind, layout=Layout(**layout), plan=plan)


def volumes(content, **options):
    return {(record.month, record.id): record.volume for record in upload(content, **options).records}


def long(*rows):
    return "\n".join(["month,id,volume", *rows])


def times(first, count, **step):
    return [datetime.fromisoformat(first) + n * timedelta(**step) for n in range(count)]
