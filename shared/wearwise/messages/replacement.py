"""Which parts of a kind of machine to replace together, and what that means for one machine now."""

from typing import Literal

from wearwise.messages.base import Record


class PolicyRule(Record):
    """A rule short enough for a technician to remember."""

    text: str
    cost_per_1000_hours: float
    over_optimum: float | None
    """Its extra cost as a share of the optimal policy's; None if that costs nothing."""


class PolicyPart(Record):
    """How often one part is replaced under a policy."""

    name: str
    mean_life_hours: float
    replaced_per_1000_hours: float
    early_share: float
    """Of its replacements, those made before it fails."""


class PolicyTable(Record):
    """The set to replace in each state: one byte a state, compressed with zlib, in base 64.

    Bit i stands for part i of the policy. States are in the order of their levels, the last part's running fastest.
    """

    now: str
    on_a_visit: str
    """When the technician is there anyway, so that the call-out is paid already."""


class ReplacementPolicy(Record):
    """The optimal policy for one machine model. Hours are running hours, and the figures cover `parts` only."""

    model: str
    status: Literal["optimal", "feasible", "infeasible"]
    solve_seconds: float
    gap: float = 0
    max_level: int = 0
    """Level 1 is as new, and this level is broken."""
    period_hours: float = 0
    parts: list[PolicyPart] = []
    left_out: list[str] = []
    """Parts to replace only when they fail: they do not wear, or they outlast those that the policy has room for."""
    cost_per_1000_hours: float = 0
    """With the CO₂ at the fleet's carbon price."""
    visits_per_1000_hours: float = 0
    co2_kg_per_1000_hours: float = 0
    co2_saved_kg_per_1000_hours: float = 0
    """Against replacing all of `parts` on each visit."""
    rules: list[PolicyRule] = []
    """The cheapest first."""
    table: PolicyTable | None = None
    """None if no part wears. Reports can leave it out."""
    by_wear: "ReplacementPolicy | None" = None
    """A finer policy for the parts whose wear has been read, if any has."""

    def without_tables(self) -> "ReplacementPolicy":
        return self.model_copy(update={"table": None, "by_wear": self.by_wear and self.by_wear.without_tables()})


class ReplacementAdvice(Record):
    """What its model's policy advises for one machine."""

    levels: dict[str, int] = {}
    max_level: int = 0
    replace: list[str] = []
    """Now, with any broken part."""
    on_next_visit: list[str] = []
    """If nothing is to be replaced now: the parts worth replacing should a technician come anyway."""
    by_wear: dict[str, bool] = {}
    """For each working part with a reading of its wear, whether to replace it on the next visit. The plan obeys."""
    summary: str
