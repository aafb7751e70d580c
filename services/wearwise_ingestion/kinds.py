"""The kinds of record, as people read them."""


def counted_records(count: int, kind: str) -> str:
    """`kind` is a plural, such as `readings` or `statuses`."""
    one = "status" if kind == "statuses" else kind.removesuffix("s")
    return f"{count:,} {one if count == 1 else kind}"
