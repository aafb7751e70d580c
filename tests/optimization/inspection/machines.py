"""Problems for the inspection tests and the benchmark."""

from pathlib import Path

import numpy as np

from wearwise.files.documents import load
from wearwise_optimization.inspection.problem import Element, InspectionProblem

CASES = Path(__file__).parents[2] / "cases" / "inspection"


def case(name, **changes):
    return load(CASES / f"{name}.json", InspectionProblem).model_copy(update=changes)


def single(inspection_cost=1, min_mtbf=0, **element):
    fields = {"name": "a", "mttf": 1000, "cv": 0.5, "failure_cost": 50, "service_cost": 5} | element
    return InspectionProblem(inspection_cost=inspection_cost, min_mtbf=min_mtbf, elements=[Element(**fields)])


def random_machine(seed, size, floor_ratio=0):
    """All serviceable and all different. The floor is a multiple of the MTBF of running to failure."""
    random = np.random.default_rng(seed)
    elements = [
        Element(
            name=f"part-{index}",
            distribution="weibull" if index % 2 else "inverse_gaussian",
            mttf=random.uniform(5e3, 3e4),
            cv=random.uniform(0.3, 0.9),
            failure_cost=random.uniform(25, 80),
            service_cost=random.uniform(1, 8),
        )
        for index in range(size)
    ]
    floor = floor_ratio / sum(1 / element.mttf for element in elements)
    return InspectionProblem(inspection_cost=1.5 + size / 4, min_mtbf=floor, elements=elements)
