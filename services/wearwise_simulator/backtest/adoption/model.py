"""A back-test's machine, as a model of the service."""

from wearwise.catalog.library import builtin_model
from wearwise.catalog.model import MachineModel, Part
from wearwise_simulator.backtest.problem import BacktestFleet


def simulated_model(fleet: BacktestFleet) -> MachineModel:
    """What the file does not give is the built-in washer's."""
    washer = builtin_model("washer")
    usually = {part.name for part in washer.parts if part.inspectable}
    parts = [
        Part(
            name=c.name,
            shape=c.shape,
            scale_hours=c.scale,
            price=c.price,
            labour_hours=c.labour_hours,
            inspectable=c.name in usually if c.inspectable is None else c.inspectable,
        )
        for c in fleet.components
    ]
    return MachineModel(
        name="simulated",
        price=fleet.machine_price or washer.price,
        hours_per_week=sum(fleet.running_hours_per_week) / 2,
        lost_revenue_per_failure=fleet.lost_revenue_per_failure,
        inspection_hours=fleet.inspection_hours,
        parts=parts,
        life_cycle=washer.life_cycle,
    )
