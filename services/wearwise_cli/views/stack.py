"""What the commands say of a stack, and of what they sent it."""

from collections.abc import Mapping, Sequence
from typing import Any

from wearwise.fleet.differences import FleetReceipt
from wearwise.words import counted, listed
from wearwise_cli.output import show
from wearwise_cli.stack.services import Stack
from wearwise_ingestion.kinds import counted_records
from wearwise_ingestion.tally import MAX_EXPLAINED, Tally

_REJECTIONS_SHOWN = 8


def show_addresses(stack: Stack) -> None:
    """Print where a stack that has just started can be reached."""
    machines = counted(len(stack.fleet.machines), "machine")
    hint = "" if stack.fleet.machines else " Open the dashboard to add yours."
    lines = [
        f"wearwise is up, with {machines}.{hint} Stop it with Ctrl-C.",
        f"  Dashboard  {stack.urls['reporting']}",
        f"  Readings   {stack.urls['ingestion']}/v1/readings",
    ]
    if stack.settings.redis_url:
        url = stack.settings.redis_url.get_secret_value()
        may_hold_a_secret = "password" in url or "@" in url
        if url.startswith("unix:") and not may_hold_a_secret:
            lines.append(f"  Redis      {url}")
    print("\n".join(lines), flush=True)


def show_tally(tally: Tally, verb: str = "Accepted") -> None:
    """Print what was accepted, what was rejected, and the notes on the files."""
    taken = [counted_records(count, kind) for kind, count in tally.accepted.items() if count]
    show(f"{verb} {listed(taken) or 'nothing'}.")
    show_rejected(tally.rejected, tally.rejected_count)
    show(*tally.notes)


def show_rejected(rejected: Sequence[Mapping[str, Any]], count: int) -> None:
    """Print the first row for each of the first few reasons. `count` is of all the rejected rows."""
    firsts: dict[str, str] = {}
    for each in rejected:
        firsts.setdefault(each["reason"], f"  {each['file']} row {each['row']}: {each['reason']}")
    shown = list(firsts.values())[:_REJECTIONS_SHOWN]
    if count:
        show(f"Rejected {counted(count, 'row')}:", *shown)
    if count > len(shown):
        show(f"  and {count - len(shown):,} more; --json lists the first {MAX_EXPLAINED:,}.")


def show_fleet_receipt(receipt: FleetReceipt) -> None:
    show(receipt.summary, *(f"  {sentence}" for sentence in receipt.sentences()))
