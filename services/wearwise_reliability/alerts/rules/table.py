"""Every rule, under the kind of alert that it raises. Each is given the findings of those above it."""

from wearwise_reliability.alerts.rules import (
    cut_short,
    no_heat,
    offline,
    out_of_order,
    repeat,
    silent,
    site_down,
    slow,
    stuck,
)
from wearwise_reliability.alerts.site import Rule

RULES: dict[str, Rule] = {
    "site_down": site_down.find,
    "offline": offline.find,
    "out_of_order": out_of_order.find,
    "repeat": repeat.find,
    "stuck": stuck.find,
    "silent": silent.find,
    "no_heat": no_heat.find,
    "cut_short": cut_short.find,
    "slow": slow.find,
}
