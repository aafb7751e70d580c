"""Real traces as a slow plug would report them: how often the count is right, with the hours within 10%."""

from tests.bench.figures import Figure
from tests.conftest import ROOT
from tests.reliability.usage.traces import more_traces, runs, tracebase

TARGET_SECONDS = (10, 15, 30, 60)
SLOWER_SECONDS = (120, 300)
TARGET_SHARE = 0.95
COUNTER_STEP_KWH = 0.01


def share(outcomes):
    return f"{sum(outcomes)} of {len(outcomes)} ({sum(outcomes) / len(outcomes):.1%})"


def run():
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        yield Figure("Resampled traces", "not run: the public data sets are not beside this checkout")
        return
    traces = [*tracebase(folder), *more_traces(folder)]
    for what, step_kwh in (("Power alone", None), ("With a counter", COUNTER_STEP_KWH)):
        judged = []
        for every in (*TARGET_SECONDS, *SLOWER_SECONDS):
            outcomes = [right for trace in traces for right in runs(trace, every, step_kwh)]
            yield Figure(f"{what}, every {every} s", share(outcomes))
            if every in TARGET_SECONDS:
                judged += outcomes
        is_met = sum(judged) >= TARGET_SHARE * len(judged)
        yield Figure(f"{what}, 10 to 60 s", share(judged), f"{TARGET_SHARE:.0%}", is_met)
