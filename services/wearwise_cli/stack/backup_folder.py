"""A folder of daily backups: their names, and which to keep."""

import shutil
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from wearwise.settings import Settings

_ANY_DAY = "[0-9]" * 4 + "-[0-9][0-9]" * 2


@dataclass(frozen=True)
class BackupFolder:
    """A folder of daily backups.

    Fleets can share one, since each name starts with the fleet's `prefix`. No other file in it is touched.
    """

    path: Path
    prefix: str

    @classmethod
    def of(cls, settings: Settings) -> "BackupFolder":
        return cls(settings.backup_folder or settings.data / "backups", settings.prefix)

    def file_for(self, day: date) -> Path:
        return self.path / self._name(day.isoformat())

    def daily(self) -> list[Path]:
        """List this fleet's backups, the oldest first."""
        return sorted(self.path.glob(self._name(_ANY_DAY)))

    def prune(self, kept: int, newest: Path) -> None:
        """Delete all but `kept` backups. `newest` stays, even if a wrong clock has dated others after it."""
        others = [path for path in reversed(self.daily()) if path != newest]
        for path in others[kept - 1 :]:
            path.unlink()

    def remove_drafts(self) -> None:
        """Delete the unfinished backups that killed processes have left."""
        for draft in self.path.glob(f"tmp????????/{self._name(_ANY_DAY)}"):
            if list(draft.parent.iterdir()) == [draft]:
                shutil.rmtree(draft.parent)

    def _name(self, day: str) -> str:
        return f"{self.prefix}-{day}.jsonl.gz"
