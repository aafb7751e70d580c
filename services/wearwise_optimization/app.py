"""Wires the optimization service."""

from fastapi import FastAPI

from wearwise.bus.topics import COMMITMENTS, FLEET, HEALTH, LIVES
from wearwise.service.runner import Runtime
from wearwise.service.web import new_app
from wearwise_optimization.capital_handlers import CapitalHandlers
from wearwise_optimization.machine_handlers import MachineHandlers
from wearwise_optimization.queues import Queues
from wearwise_optimization.solver_pool import SolverPool
from wearwise_optimization.store import Store
from wearwise_optimization.visit_handlers import VisitHandlers

# Machines taken from a queue at once. More share one round trip to Redis; fewer hold up other work for less long.
_ADVICE_BATCH = 24
_LIFE_CYCLE_BATCH = 48


def wire(runtime: Runtime) -> FastAPI:
    """Subscribe the handlers to their topics and queues, and return the service's web app."""
    bus = runtime.bus
    store, queues, solvers = Store(bus), Queues(bus), SolverPool(bus.settings)
    machines = MachineHandlers(bus, runtime.fleet, store, queues, solvers)
    visits = VisitHandlers(bus, runtime.fleet, store, queues, solvers)
    capital = CapitalHandlers(bus, runtime.fleet, store, solvers)
    runtime.consumer.subscribe(HEALTH, machines.on_health)
    runtime.consumer.subscribe(LIVES, machines.on_lives)
    runtime.consumer.subscribe(COMMITMENTS, visits.on_commitments)
    runtime.consumer.subscribe(FLEET, visits.on_fleet)
    runtime.add_worker(queues.policies, machines.plan_policies)
    runtime.add_worker(queues.advice, machines.advise_machines, batch=_ADVICE_BATCH)
    runtime.add_worker(queues.life_cycles, machines.plan_life_cycles, batch=_LIFE_CYCLE_BATCH)
    runtime.add_worker(queues.sites, visits.plan_site)
    runtime.add_worker(queues.fleet, visits.plan_fleet)
    runtime.add_worker(queues.capital, capital.plan_capital)
    runtime.loops.append(solvers.run)
    return new_app("optimization", "Health and metrics only: its work comes and goes by streams.")
