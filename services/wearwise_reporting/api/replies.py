"""Replies that are files."""

from fastapi import Response


class CsvFile(Response):
    media_type = "text/csv"


class CalendarFile(Response):
    media_type = "text/calendar"


def csv_file(name: str, content: bytes) -> CsvFile:
    """Reply with a CSV file to download. `name` goes in a header, so it must never be a user's text."""
    return CsvFile(content, headers={"Content-Disposition": f'attachment; filename="{name}"'})
