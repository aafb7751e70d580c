"""The headers of a table that no column has claimed."""

from wearwise.files.tables import Table


def unused_headers(table: Table) -> list[str]:
    """Those that are not blank, and are read neither as a column nor as a time column's clock."""
    used = {place for found in table.found for place in (found.position, found.clock)}
    return [header for place, header in enumerate(table.headers) if header and place not in used]
