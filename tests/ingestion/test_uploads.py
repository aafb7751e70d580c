"""Previewing and importing a file from the browser, on a real Redis with no other service."""

import gzip

import pytest

from tests.shared.bus.conftest import on_bus, redis_url  # noqa: F401
from wearwise.bus.editor import FleetEditor
from wearwise.bus.fleet_log import FleetLog
from wearwise.bus.topics import EVENTS, READINGS, USE
from wearwise.errors import NotFoundError
from wearwise.uploads import UploadOptions
from wearwise_ingestion.publisher import Publisher
from wearwise_ingestion.uploads.held import MAX_HELD, HeldUploads
from wearwise_ingestion.uploads.importer import Importer

FLEET = "machine,site,model,installed\nW1,North,washer,2020-01-01\nW1,South,washer,2020-01-01\nD1,South,dryer,2020\n"
PAYMENTS = "time,site,machine,amount\n2025-03-03 09:00,North,W1,3\n2025-03-04 09:00,South,W1,3\n"


class Ingestion:
    def __init__(self, bus):
        self.bus, self.held = bus, HeldUploads()
        self.editor = FleetEditor(bus, FleetLog(bus), "test")

    async def preview(self, name, content, **options):
        async def chunks():
            yield content if isinstance(content, bytes) else content.encode()

        upload = await self.held.add(name, chunks())
        upload.state.options = UploadOptions(**options)
        upload.start("reading", Importer(upload, self.editor, Publisher(self.bus)).preview)
        await upload.wait(60)
        return upload

    async def publish(self, upload):
        assert upload.state.stage == "previewed", upload.state.problem
        upload.start("importing", Importer(upload, self.editor, Publisher(self.bus)).publish)
        await upload.wait(60)
        assert upload.state.stage == "imported", upload.state.problem
        return upload.state.findings

    async def published(self):
        streams = [stream for topic in (READINGS, USE, EVENTS) for stream in self.bus.streams(topic)]
        return sum(await self.bus.run(("XLEN", stream) for stream in streams))


@pytest.fixture
def with_fleet(on_bus, tmp_path, monkeypatch):  # noqa: F811
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))

    def run(scenario):
        async def prepared(bus):
            ingestion = Ingestion(bus)
            await ingestion.publish(await ingestion.preview("fleet.csv", FLEET))
            await scenario(ingestion)

        on_bus(prepared)

    return run


@pytest.mark.parametrize(
    ("name", "content", "options", "kind", "accepted"),
    [
        ("sales.csv.gz", gzip.compress(PAYMENTS.encode()), {}, "cycles", 2),
        ("counts.csv", "Week ending,W1,D1\n2025-03-02,31,44\n2025-03-09,29,41\n", {"site": "South"}, "counts", 4),
        (
            "plug.csv",
            "at,load\n1/2/2025,2\n",
            {"machine": "D1", "columns": "time,power_w", "dates": "day"},
            "readings",
            1,
        ),
        ("feed.json", '[{"machine": "D1", "time": "2025-03-03T09:00Z", "status": "in_use"}]', {}, "statuses", 1),
        ("log.csv", "date,machine,notes\n2025-03-03,D1,new belt\n", {}, "events", 1),
    ],
)
def test_a_preview_publishes_nothing_and_its_import_finds_the_same(with_fleet, name, content, options, kind, accepted):
    async def scenario(ingestion):
        upload = await ingestion.preview(name, content, **options)
        previewed = upload.state.findings
        assert (previewed.kind, previewed.accepted, await ingestion.published()) == (kind, accepted, 0)
        assert await ingestion.publish(upload) == previewed
        assert await ingestion.published() and not upload.path.exists()
        newest, _ = await ingestion.editor.imports.listed(await ingestion.editor.fleet())
        assert (newest.name, newest.kind, newest.summary.split()[0]) == (name, kind, str(accepted))

    with_fleet(scenario)


def test_machines_that_the_fleet_lacks_are_offered_but_no_customer_is(with_fleet):
    async def scenario(ingestion):
        more = ("East,W1", "South,Dryer 7", "South,Ann Quill", ",W1")
        rows = "".join(f"2025-03-05 09:00,{each},3\n" for each in more)
        found = (await ingestion.preview("sales.csv", PAYMENTS + rows)).state.findings
        offered = [(each.site, each.machine, each.model) for each in found.unlisted]
        assert offered == [("East", "W1", "washer"), ("South", "Dryer 7", "dryer")]
        assert (found.accepted, found.rejected_count, found.sites) == (2, 4, ["North", "South"])
        assert "Quill" not in found.model_dump_json()

    with_fleet(scenario)


def test_rows_of_an_unknown_location_that_go_to_another_site_are_pointed_out(with_fleet):
    async def scenario(ingestion):
        known = await ingestion.preview("sales.csv", PAYMENTS, timezone="UTC")
        other = await ingestion.preview("sales.csv", PAYMENTS + "2025-03-05 09:00,East,D1,3\n", timezone="UTC")
        assert known.state.findings.notes == []
        [note] = other.state.findings.notes
        assert "its rows go to South" in note

    with_fleet(scenario)


def test_rows_from_before_a_machine_was_installed_are_pointed_out(with_fleet):
    async def scenario(ingestion):
        log = "date,machine,notes\n2019-03-03,D1,new belt\n2025-03-03,D1,new belt\n"
        [note] = [each for each in (await ingestion.preview("log.csv", log)).state.findings.notes if "before" in each]
        assert 'for "D1" is 2020-01-01' in note

    with_fleet(scenario)


def test_a_pasted_machine_is_new_where_a_fleet_file_would_move_its_namesake(with_fleet):
    async def scenario(ingestion):
        row = "D1\tdryer\t2020\n"
        pasted = await ingestion.preview("Pasted rows", row, holds="new_machines", site="North")
        assert (pasted.state.findings.receipt.added, pasted.state.findings.receipt.changed) == (["D1"], [])
        again = await ingestion.preview("Pasted rows", row, holds="new_machines", site="south")
        assert again.state.problem == 'Pasted rows row 1: "South" already has a "D1". Choose another name.'

    with_fleet(scenario)


@pytest.mark.parametrize(
    ("content", "options", "problem"),
    [
        ("time,machine,amount\n01/02/2025 09:00,D1,3\n", {}, "may have the day or the month first"),
        ("time,machine,amount\n2099-01-02 09:00,D1,3\n", {}, "row 2: time is in the future"),
        (PAYMENTS, {"timezone": "Chicago"}, 'time zone "Chicago" is unknown'),
        (FLEET, {"holds": "events"}, "no service log"),
        (b"", {}, "empty"),
    ],
)
def test_a_file_that_cannot_be_used_says_why(with_fleet, content, options, problem):
    async def scenario(ingestion):
        state = (await ingestion.preview("a.csv", content, **options)).state
        assert (state.stage, state.findings) == ("failed", None)
        assert problem in state.problem

    with_fleet(scenario)


def test_the_oldest_file_makes_room_and_is_deleted(with_fleet):
    async def scenario(ingestion):
        first, *others = [await ingestion.preview("a.csv", PAYMENTS) for _ in range(MAX_HELD + 1)]
        assert not first.path.exists() and all(each.path.exists() for each in others)
        with pytest.raises(NotFoundError):
            ingestion.held.get(first.state.id)

    with_fleet(scenario)
