"""Any other source, by the fleet file's rules."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from wearwise.errors import quoted
from wearwise.files.units import UNITS
from wearwise.fleet.checks import RejectedError, number
from wearwise.fleet.sources import WILDCARD_NUMBER, SourceRule
from wearwise_ingestion.decoders.sample import Sample, bare_text, is_absent, json_value


class RuleDecoder:
    """Rules that give one device the same quantity are its channels: the first of each quantity, the second, ..."""

    def __init__(self, rules: Sequence[SourceRule]) -> None:
        kinds = [(rule.device or rule.topic, UNITS[rule.unit].quantity, rule.channel) for rule in rules]
        totals, seen = Counter(kinds), Counter[object]()
        self._exact: dict[str, list[tuple[SourceRule, str]]] = {}
        self._wild: list[tuple[SourceRule, str]] = []
        for rule, kind in zip(rules, kinds, strict=True):
            seen[kind] += 1
            entry = (rule, str(seen[kind]) if totals[kind] > 1 else "")
            if "+" in rule.topic or "#" in rule.topic:
                self._wild.append(entry)
            else:
                self._exact.setdefault(rule.topic, []).append(entry)

    def __call__(self, topic: str, payload: bytes) -> list[Sample] | None:
        """None too if no rule's path leads anywhere in the message."""
        matching = [
            (rule, ordinal, wildcards)
            for rule, ordinal in (*self._exact.get(topic, ()), *self._wild)
            if (wildcards := rule.wildcards_in(topic)) is not None
        ]
        document = json_value(payload) if any(rule.path or rule.time for rule, _, _ in matching) else None
        samples = []
        for rule, ordinal, wildcards in matching:
            value = _search(rule.path, document) if rule.path else bare_text(payload)
            if value is not None:
                unit, values = UNITS[rule.unit], {}
                if not is_absent(value):
                    values[unit.quantity] = unit.converted(number(rule.path or "the payload", value) * rule.factor)
                device, channel = _device_and_channel(rule, topic, ordinal, wildcards)
                samples.append(Sample((device,), rule.time and _search(rule.time, document), values, channel=channel))
        return samples or None


def _device_and_channel(rule: SourceRule, topic: str, ordinal: str, wildcards: list[str]) -> tuple[str, str | None]:
    """Topics that differ in a wildcard, and not in their device, are channels of that device."""

    def filled(text: str) -> str:
        return WILDCARD_NUMBER.sub(lambda found: wildcards[int(found[1]) - 1], text)

    device = filled(rule.device) if rule.device else topic
    if rule.channel:
        return device, filled(rule.channel)
    unused = [each for place, each in enumerate(wildcards, 1) if rule.device and f"{{{place}}}" not in rule.device]
    return device, "/".join(filter(None, (*unused, ordinal))) or None


def _search(path: str, document: Any) -> Any:
    import jmespath

    try:
        return jmespath.search(path, document)
    except (ValueError, TypeError, OverflowError):
        raise RejectedError("malformed", f"path {quoted(path)} does not fit this message. Check the rule.") from None
