"""`wearwise backup`, `restore`, `rebuild` and `dead-letters`."""

from pathlib import Path
from typing import Annotated

import typer

from wearwise_cli import options
from wearwise_cli.apps import AsJson, app

_CHARACTERS_SHOWN = 80
"""Of a dead letter's content."""

BackupFile = Annotated[Path, typer.Argument(metavar="FILE")]


@app.command()
def backup(
    file: BackupFile,
    data: options.Data = None,
    redis_url: options.RedisUrl = None,
    before_migration: Annotated[
        bool,
        typer.Option("--before-migration", help="Write out the backup that a Redis of your own keeps of an upgrade."),
    ] = False,
    keep: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Take FILE as a folder: add today's backup, and keep the newest N."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Write a stack's data to a file, whether or not it is running."""
    from wearwise.settings import load_settings
    from wearwise.words import counted
    from wearwise_cli.output import print_result
    from wearwise_cli.stack.backup_folder import BackupFolder
    from wearwise_cli.stack.daily_backups import back_up_into, today
    from wearwise_cli.stack.migration import back_up, fetch_migration_backup
    from wearwise_cli.stack.store import on_existing_store

    settings = load_settings(data=data, redis_url=redis_url)
    if before_migration:
        on_existing_store(settings, lambda bus: fetch_migration_backup(bus, file), migrate=False)
        print_result(as_json, {"file": str(file)}, f"Wrote the backup from before the migration to {file}.")
        return
    if keep:
        folder, day = BackupFolder(file, settings.prefix), today()
        machines = on_existing_store(settings, lambda bus: back_up_into(bus, folder, day, keep), migrate=False)
        file = folder.file_for(day)
    else:
        machines = on_existing_store(settings, lambda bus: back_up(bus, file), migrate=False)
    print_result(
        as_json, {"file": str(file), "machines": machines}, f"Backed up {counted(machines, 'machine')} to {file}."
    )


@app.command()
def restore(
    file: BackupFile,
    data: options.Data = None,
    redis_url: options.RedisUrl = None,
    replace: Annotated[bool, typer.Option("--replace", help="Discard what the store holds now.")] = False,
    as_json: AsJson = False,
) -> None:
    """Fill a data folder, or a Redis, from a backup."""
    from wearwise.settings import load_settings
    from wearwise.words import counted
    from wearwise_cli.output import print_result
    from wearwise_cli.stack.backup import read_backup
    from wearwise_cli.stack.embedded import with_redis
    from wearwise_cli.stack.restore import restore_backup
    from wearwise_cli.stack.store import on_bus

    for _ in read_backup(file):  # All of it is checked before anything is changed.
        pass
    with with_redis(load_settings(data=data, redis_url=redis_url), replacing=replace) as settings:
        machines = on_bus(settings, lambda bus: restore_backup(bus, file, replace=replace), migrate=False)
    print_result(
        as_json, {"machines": machines}, f"Restored {counted(machines, 'machine')}. Start the stack to see its reports."
    )


@app.command()
def rebuild(data: options.Data = None, redis_url: options.RedisUrl = None, as_json: AsJson = False) -> None:
    """Make every report and plan again from the stored readings and events."""
    from wearwise.settings import load_settings
    from wearwise_cli.output import print_result
    from wearwise_cli.stack import keys
    from wearwise_cli.stack.store import on_existing_store

    correlation_id = on_existing_store(load_settings(data=data, redis_url=redis_url), keys.rebuild)
    print_result(as_json, {"correlation_id": correlation_id}, "Asked for. It is done when the stack's backlog is 0.")


@app.command()
def dead_letters(
    ids: Annotated[list[str] | None, typer.Argument(metavar="[ID]...", help="Left out, all of them.")] = None,
    replay: Annotated[bool | None, typer.Option("--replay/--drop", help="Try them again, or discard them.")] = None,
    data: options.Data = None,
    redis_url: options.RedisUrl = None,
    as_json: AsJson = False,
) -> None:
    """List the messages and work that kept failing; replay or drop them."""
    from wearwise.bus.dead_letters import DeadLetters
    from wearwise.settings import load_settings
    from wearwise.words import counted
    from wearwise_cli.output import print_result, show, table
    from wearwise_cli.stack.store import on_existing_store

    settings = load_settings(data=data, redis_url=redis_url)
    if replay is not None:
        count = on_existing_store(settings, lambda bus: DeadLetters(bus).clear(ids or None, replay=replay))
        verb = "replayed" if replay else "dropped"
        print_result(as_json, {verb: count}, f"{verb.capitalize()} {counted(count, 'dead letter')}.")
        return
    letters = on_existing_store(settings, lambda bus: DeadLetters(bus).newest())
    letters = [letter for letter in letters if not ids or letter.id in ids]
    if as_json or not letters:
        print_result(
            as_json, {"dead_letters": [letter.model_dump(mode="json") for letter in letters]}, "No dead letters."
        )
    else:
        rows = (
            (each.id, each.source, each.service, each.error, ascii(each.content[:_CHARACTERS_SHOWN]))
            for each in letters
        )
        show(table(("Id", "From", "Service", "Error", "Starts"), rows))
