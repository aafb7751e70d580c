"""JSON Merge Patch (RFC 7396): objects merge field by field, and None removes a field."""

from collections.abc import Mapping
from typing import Any


def merge_patch(base: Any, patch: Any) -> Any:
    """Return `base` with the patch applied. Neither is changed."""
    if not isinstance(patch, Mapping):
        return patch
    merged = dict(base) if isinstance(base, Mapping) else {}
    for name, value in patch.items():
        if value is None:
            merged.pop(name, None)
        else:
            merged[name] = merge_patch(merged.get(name), value)
    return merged


def patch_between(before: Any, after: Any) -> Any:
    """Return the patch that turns `before` into `after`."""
    if not (isinstance(before, Mapping) and isinstance(after, Mapping)):
        return after
    changed = (name for name in {**before, **after} if before.get(name) != after.get(name))
    return {name: patch_between(before.get(name), after.get(name)) for name in changed}
