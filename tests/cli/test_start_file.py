"""What a restart takes from the fleet file."""

from wearwise.settings import Settings
from wearwise_cli.stack.embedded import with_redis
from wearwise_cli.stack.store import load_fleet, publish_fleet, publish_start_file


def test_a_restart_takes_the_files_edits_and_undoes_no_other_change(tmp_path):
    def listing(**sites):
        rows = "".join(f"{name},{site},washer,2024-01-01\n" for name, site in sites.items())
        (tmp_path / "fleet.csv").write_text(f"machine,site,model,installed\n{rows}")
        return load_fleet(tmp_path / "fleet.csv", None, None)

    with with_redis(Settings(data=tmp_path / "data")) as settings:
        publish_start_file(settings, listing(a="Old", b="Old"))
        publish_fleet(settings, listing(a="Moved"))
        fleet = publish_start_file(settings, listing(a="Old", b="Edited", c="New"))
    assert fleet.sites == {"Edited": ["b"], "Moved": ["a"], "New": ["c"]}
