"""Migrating the first release's store, on a real Redis with no services."""

import asyncio
import gzip
import secrets
from itertools import count

import pytest

from tests.conftest import ROOT
from tests.servers import embedded_redis, redis_cluster
from wearwise.bus import presence
from wearwise.bus.bus import STORE_VERSION, connect
from wearwise.bus.topics import FLEET, VISITS
from wearwise.errors import InputError, WearwiseError
from wearwise.settings import Settings
from wearwise_cli.stack import keys, migration
from wearwise_cli.stack.backup import read_backup, stored_version
from wearwise_cli.stack.migration import Migration, back_up, fetch_migration_backup
from wearwise_cli.stack.migration_steps import STEPS, MigrationStep

V1 = ROOT / "tests/fixtures/v1/backup.jsonl.gz"


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with embedded_redis(tmp_path_factory.mktemp("redis")) as server:
        yield server.url


def on_old_store(url, scenario, **settings):
    """The store has the first release's backup, a report, and a plan that is yet to be read."""

    async def run():
        async with connect(Settings(redis_url=url, prefix=secrets.token_hex(4), **settings)) as bus:
            await bus.run(command for item in read_backup(V1) for command in item.commands(bus.settings.prefix))
            await bus.redis.set(bus.key("store", "version"), 1)
            await bus.redis.hset(bus.key(2, "reporting", "rows"), "w-1", "old")
            await bus.redis.xadd(bus.streams(VISITS)[0], {"__data__": "old"})
            return await asyncio.wait_for(scenario(bus), 60)

    return asyncio.run(run())


def contents(backup):
    return sorted((item.key, sorted(item.values)) for item in read_backup(backup))


async def assert_migrated(bus, folder):
    assert await Migration(bus).progress() == (STORE_VERSION, None)
    assert not await bus.redis.exists(bus.key(2, "reporting", "rows"))
    assert not await bus.redis.xreadgroup("reporting", "test", {bus.streams(VISITS)[0]: ">"})
    assert await keys.undeclared(bus) == []
    await fetch_migration_backup(bus, folder / "before.gz")
    assert (stored_version(folder / "before.gz"), contents(folder / "before.gz")) == (1, contents(V1))
    await back_up(bus, folder / "after.gz")
    lost = [key for key, values in contents(V1) if (key, values) not in contents(folder / "after.gz")]
    assert lost == ["{1}:optimization:plans"]


def test_steps_are_numbered_in_order():
    assert [step.number for step in STEPS] == list(range(1, len(STEPS) + 1))
    assert STEPS[-1].store_version == STORE_VERSION


def test_a_migration_cut_off_before_any_of_its_commands_is_finished_by_the_next(url, tmp_path):
    class KilledError(Exception):
        pass

    async def scenario(bus):
        calls = count()

        def dying(send):
            def sent(*arguments, **options):
                if next(calls) >= survives:
                    raise KilledError
                return send(*arguments, **options)

            return sent

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(bus, "call", dying(bus.call))
            patch.setattr(bus, "run", dying(bus.run))
            patch.setattr(bus, "publish", dying(bus.publish))
            patch.setattr(bus.redis, "rpush", dying(bus.redis.rpush))
            [killed] = await asyncio.gather(Migration(bus).run(), return_exceptions=True)
        assert killed is None or isinstance(killed, KilledError)
        await bus.redis.delete(bus.key("store", "migration-lock"))  # As when its lease ends.
        await Migration(bus).run()
        await assert_migrated(bus, tmp_path)
        return killed

    survives = 0
    while on_old_store(url, scenario):
        survives += 1
    assert survives > 2 * len(STEPS)


def test_replicas_on_a_cluster_migrate_once(tmp_path):
    async def scenario(bus):
        await asyncio.gather(*(Migration(bus).run() for _ in range(4)))
        await assert_migrated(bus, tmp_path)
        assert await bus.redis.xlen(bus.streams(FLEET)[0]) == 2  # The fleet, and one request to rebuild.

    with redis_cluster(tmp_path) as nodes:
        on_old_store(nodes[0].url, scenario)


def test_a_step_that_is_done_is_not_run_again(url, monkeypatch):
    ran = []

    async def first(_):
        ran.append(1)

    async def second(_):
        ran.append(2)
        if ran == [1, 2]:
            raise OSError

    async def scenario(bus):
        with pytest.raises(OSError):
            await Migration(bus).run()
        await Migration(bus).run()
        await Migration(bus).run()

    monkeypatch.setattr(migration, "STEPS", (MigrationStep(1, 2, first), MigrationStep(2, 2, second)))
    on_old_store(url, scenario)
    assert ran == [1, 2, 2]


def test_a_store_is_not_migrated_under_the_services_of_its_own_release(url, monkeypatch, tmp_path):
    async def scenario(bus):
        old = asyncio.create_task(presence.announce(bus, presence.Service(name="reporting", metrics="")))
        await asyncio.sleep(0.05)
        with pytest.raises(InputError, match=r"earlier release is running on this store \(reporting\)"):
            await Migration(bus).run()
        old.cancel()
        await back_up(bus, tmp_path / "old.gz")
        assert (stored_version(tmp_path / "old.gz"), contents(tmp_path / "old.gz")) == (1, contents(V1))

    monkeypatch.setattr(migration, "_OLD_SERVICES_SECONDS", 0)
    on_old_store(url, scenario)


def test_nothing_is_migrated_without_a_backup(url, monkeypatch, tmp_path):
    async def scenario(bus):
        with pytest.raises(WearwiseError, match="must be backed up"):
            await Migration(bus).run()
        assert await Migration(bus).progress() == (1, None)

    monkeypatch.setattr(migration, "_is_embedded", lambda _: True)
    (tmp_path / "backups").write_text("a file in the folder's way")
    on_old_store(url, scenario, data=tmp_path)


def test_a_key_that_nothing_declares_is_found(url):
    async def scenario(bus):
        await bus.redis.set(bus.key(1, "reliability", "stray"), 1)
        assert await keys.undeclared(bus) == [bus.key(1, "reliability", "stray")]

    on_old_store(url, scenario)


def test_a_restore_that_is_interrupted_must_be_run_again(wearwise, url, monkeypatch):
    async def interrupted(*_, **__):
        raise WearwiseError("interrupted")

    with monkeypatch.context() as patch:
        patch.setattr(Migration, "run", interrupted)
        assert wearwise("restore", V1, "--redis-url", url).code == 1
    assert "run `wearwise restore` again" in wearwise("rebuild", "--redis-url", url).err
    assert [wearwise(*words, "--redis-url", url).code for words in (["restore", V1], ["rebuild"])] == [0, 0]


def test_restoring_an_old_backup_migrates_it_and_a_newer_one_is_refused(wearwise, tmp_path):
    assert wearwise("restore", V1, "--data", tmp_path / "data", "--json").json == {"machines": 2}
    assert wearwise("backup", tmp_path / "new.gz", "--data", tmp_path / "data").code == 0
    assert stored_version(tmp_path / "new.gz") == STORE_VERSION
    newer = gzip.decompress(V1.read_bytes()).replace(b'"store_version": 1', b'"store_version": 99')
    (tmp_path / "newer.gz").write_bytes(gzip.compress(newer))
    assert "Upgrade it" in wearwise("restore", tmp_path / "newer.gz", "--data", tmp_path / "other").err
