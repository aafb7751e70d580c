"""Flash messages: what a page says after a form was sent.

The address names one by its key, as `?said=saved`, so that no link can put words of its own on a page.
"""

FLASH_MESSAGES = {
    "failure": "The failure is recorded, and its visit is planned.",
    "replacement": "The replacement is recorded.",
    "repair": "The repair is recorded. No part counts as renewed.",
    "original": "Recorded as original.",
    "inspection": "The inspection is recorded.",
    "retirement": "The machine is retired, and its jobs are cancelled.",
    "withdrawn": "The entry is withdrawn.",
    "renamed": "The machine is renamed. The Import page can undo that.",
    "moved": "The machine is moved. The Import page can undo that.",
    "replaced": "This is the new machine, and the old one is retired. The Import page can undo that.",
    "deleted": "The machine is deleted. The Import page can undo that.",
    "done": "Saved. Any part that was replaced counts as new from now.",
    "reopened": "Undone, with all that it recorded.",
    "revoked": "The old labels no longer work. Print these in their place.",
    "note": "The note is recorded.",
    "care": "The care is recorded.",
    "corrected": "The row is read anew, and later imports will be too.",
    "priced": "Plans use that price from now on. The Import page can undo that.",
    "alert_confirm": "The failure is recorded, and its visit is planned. The Alerts page can undo that.",
    "alert_dismiss": "The alert is dismissed. The Alerts page can undo that.",
    "alert_snooze": "The alert is snoozed.",
    "alert_reopen": "That is undone.",
    "added": "Added. Add more below, or go on to the plan.",
    "saved": "Saved. The Import page can undo that.",
    "retired": "Saved. A retired machine keeps its history, and gets no more jobs.",
    "plugged": "The plug is on this machine, and its readings count from now on.",
    "counted": "The counts are recorded. The Import page can undo that.",
    "discarded": "Nothing was imported, and the file is deleted.",
    "postpone": "Postponed.",
    "cancel": "Cancelled.",
}
