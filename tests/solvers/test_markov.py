import itertools
import math

import mpmath as mp
import numpy as np
import pytest
from scipy import sparse, special, stats

from relsheet.solvers.markov import flow
from relsheet.solvers.markov.elimination import stationary
from relsheet.solvers.markov.limits import sojourns
from tests.helpers import Sheets, agrees, holds


def model_of(rates, up, **more):
    return Sheets(
        States=[{"Model": "m", "State": f"s{i}", "Up": bool(works)} for i, works in enumerate(up)],
        Transitions=[
            {"Model": "m", "From": f"s{i}", "To": f"s{j}", "Rate": rates[i, j]}
            for i, j in zip(*rates.nonzero(), strict=True)
        ],
        **more,
    )


def generator(rates):
    matrix = mp.matrix(rates.tolist())
    for i in range(len(rates)):
        matrix[i, i] = -mp.fsum(matrix[i, :])
    return matrix


@pytest.mark.parametrize("seed", range(10))
def test_stiff_chains_against_many_digits(seed):
    random, count = np.random.default_rng(seed), 6
    rates = 10 ** random.uniform(-9, 1, (count, count)) * (random.random((count, count)) < 0.4)
    rates += np.roll(np.diag(10 ** random.uniform(-7, -3, count)), 1, axis=1)
    np.fill_diagonal(rates, 0)
    up, t = np.arange(count) < 4, 10 ** random.uniform(-1, 7)
    model = model_of(rates, up)
    with mp.workdps(90):
        q = generator(rates)
        now, inner = mp.expm(q * t)[0, :], mp.expm(q[:4, :4] * t)
        holds(model.one("m", "unavailability", t), now[4] + now[5])
        holds(model.one("m", "failure_intensity", t), mp.fsum(now[i] * (q[i, 4] + q[i, 5]) for i in range(4)))
        holds(model.one("m", "unreliability", t), 1 - mp.fsum(inner[0, :]))
        holds(
            model.one("m", "failure_rate", t),
            mp.fsum(inner[0, i] * (q[i, 4] + q[i, 5]) for i in range(4)) / mp.fsum(inner[0, :]),
        )
        times = (-q[:4, :4]) ** -1
        holds(model.one("m", "mttf"), mean := mp.fsum(times[0, :]))
        holds(model.one("m", "variance"), 2 * mp.fsum((times * times)[0, :]) - mean**2)
        holds(model.one("m", "mean_residual_life", t), mp.fsum((inner * times)[0, :]) / mp.fsum(inner[0, :]))
        final = mp.expm(q * mp.mpf(10) ** 25)[0, :]
        holds(model.one("m", "unavailability", "inf"), final[4] + final[5])
        grown = mp.zeros(count + 1)
        grown[:count, :count] = q
        grown[4, count] = grown[5, count] = 1
        holds(model.one("m", "madt", t), mp.expm(grown * t)[0, count])


def independent_items(failing, repairing):
    """The chain of independent items, and for each state how many are down."""
    rates = sparse.csr_array((1, 1))
    for a, b in zip(failing, repairing, strict=True):
        rates = sparse.kronsum(rates, sparse.csr_array([[0, a], [b, 0]]), format="csr")
    rates.eliminate_zeros()
    return sparse.csr_array(rates), np.array([state.bit_count() for state in range(rates.shape[0])])


def at_least(count, shares):
    law = np.ones(1)
    for share in shares:
        law = np.convolve(law, [1 - share, share])
    return law[count:].sum()


@pytest.mark.parametrize("patience", [1e9, 1e5], ids=["uniformization", "implicit steps"])
def test_a_large_chain_against_the_product_form(patience, monkeypatch):
    monkeypatch.setattr(flow, "_PATIENCE", patience)
    failing, repairing = np.geomspace(1e-7, 1e-5, 10), np.geomspace(0.01, 1, 10)
    rates, down = independent_items(failing, repairing)
    t = np.array([3.0, 200.0, 1e4])
    found = flow.Flow(rates, 1.0 * (down == 0), np.c_[down >= 4] * 1.0).at(t)[:, 0]
    exact = [at_least(4, failing / (failing + repairing) * -np.expm1(-(failing + repairing) * time)) for time in t]
    assert (np.abs(found.value - exact) <= found.error + 1e-13 * found.value).all()
    assert (found.error < 1e-6 * found.value).all()
    assert max(exact) < 1e-17


def test_the_long_run_of_large_chains():
    rates, down = independent_items(failing := np.geomspace(1e-6, 1e-4, 11), repairing := np.geomspace(1e-5, 10, 11))
    assert stationary(rates).value[down >= 6].sum() == pytest.approx(
        at_least(6, failing / (failing + repairing)), rel=1e-9, abs=0
    )
    count = 100_000  # a queue whose probabilities fall slowly
    queue = sparse.diags_array([np.full(count - 1, 0.9999), np.ones(count - 1)], offsets=[1, -1], format="csr")
    exact = 0.9999 ** np.arange(count)
    np.testing.assert_allclose(stationary(queue).value, exact / exact.sum(), rtol=1e-9)
    walk = sparse.diags_array([np.ones(999), np.ones(999)], offsets=[1, -1], format="csr")
    assert float(sojourns(walk, np.eye(1000)[-1], np.eye(1000)[0]).sum()) == pytest.approx(1000 * 1001 / 2, rel=1e-11)


def test_the_life_of_a_large_chain():
    """Ten items that are not repaired, of which three must work."""
    rates, down = independent_items(np.full(10, 0.01), np.zeros(10))
    model = model_of(rates, down < 8)
    holds(model.one("m", "mttf"), sum(100 / k for k in range(3, 11)))
    holds(model.one("m", "reliability", 500), stats.binom.sf(2, 10, math.exp(-5)))
    holds(model.one("m", "failure_rate", "inf"), 0.03)
    holds(model.parts("m", "state_probability", 30)["s1"], math.exp(-2.7) * -math.expm1(-0.3))


def test_a_reducible_chain():
    model = Sheets(
        States="Model|State|Up\nm|new|yes\nm|safe|yes\nm|lost|no\nm|island|no",
        Transitions="Model|From|To|Rate\nm|new|safe|3\nm|new|lost|1",
    )
    assert "“island”" in model.warnings()[0]
    holds(model.one("m", "availability", "inf"), 0.75)
    holds(model.one("m", "reliability", "inf"), 0.75)
    holds(model.one("m", "mttf"), math.inf)
    holds(model.one("m", "expected_failures", "inf"), 0.25)
    holds(model.parts("m", "state_time", "inf")["new"], 0.25)
    holds(model.one("m", "b_life", level=0.1), -math.log(0.6) / 4)
    holds(model.one("m", "b_life", level=0.5), math.inf)


def test_residual_life_where_the_reliability_underflows():
    model = model_of(np.diag([1.0, 1.0, 1.0], 1), [1, 1, 1, 0])
    t = 2000
    holds(model.one("m", "mean_residual_life", t), (3 + 2 * t + t * t / 2) / (1 + t + t * t / 2))


TWO_UNITS = Sheets(
    Settings={"Time unit": "yr"},
    States="Model|State|Up|Capacity\nm|both|yes\nm|B only|yes|30%\nm|A only|yes|70%\nm|none|no",
    Transitions="""Model|From|To|Rate
        m|both|B only|2
        m|both|A only|3
        m|B only|none|3
        m|A only|none|2
        m|B only|both|10
        m|A only|both|10
        m|none|A only|10
        m|none|B only|10""",
)


def test_figures_15_and_20():
    a, b = (10 / (10 + rate) + rate / (10 + rate) * math.exp(-(10 + rate) * 0.1) for rate in (2, 3))
    holds(TWO_UNITS.one("m", "capacity", 0.1), 0.7 * a + 0.3 * b)
    holds(TWO_UNITS.one("m", "vesely_rate", 0.1), (2 * a * (1 - b) + 3 * b * (1 - a)) / (1 - (1 - a) * (1 - b)))
    holds(TWO_UNITS.one("m", "sequence_failure_rate"), 2 * 3 / 13 + 3 * 2 / 12)
    holds(TWO_UNITS.one("m", "mdt"), 1 / 20)
    classes = {name: part.value for name, part in TWO_UNITS.parts("m", "state_classes").items()}
    assert classes == {"both": "up", "B only": "critical up", "A only": "critical up", "none": "critical down"}


@pytest.mark.parametrize(
    ("measure", "time"),
    [
        *itertools.product(["unreliability", "failure_rate", "capacity", "madt", "restoration_intensity"], [0.4]),
        ("mut", None),
        ("sd", None),
    ],
)
def test_against_simulation(measure, time):
    agrees(TWO_UNITS.one("m", measure, time, method="simulation"), TWO_UNITS.one("m", measure, time).value)


SEMI = Sheets(
    Distributions="Name|Family|Shape|Scale|Mean\nwear|weibull|2|500\ndue|fixed|||300",
    States="Model|State|Up\nm|run|yes\nm|service|yes\nm|broken|no",
    Transitions="Model|From|To|Law\nm|run|broken|wear\nm|run|service|due\nm|broken|run|50\nm|service|run|5",
)


def test_a_semi_markov_model():
    running, broken = 250 * math.sqrt(math.pi) * special.erf(0.6), -math.expm1(-0.36)
    cycle = running + 50 * broken + 5 * (1 - broken)
    holds(SEMI.one("m", "unavailability", "inf"), 50 * broken / cycle)
    holds(SEMI.one("m", "metbf"), cycle / broken)
    holds(SEMI.one("m", "mttf"), (running + 5 * (1 - broken)) / broken)
    agrees(SEMI.one("m", "mean_unavailability", "inf", method="simulation"), 50 * broken / cycle)
    agrees(SEMI.one("m", "unreliability", 250), -math.expm1(-0.25))
    agrees(SEMI.parts("m", "state_time", "inf", duration=1, method="simulation")["run"], running / cycle)


def test_mistakes_in_a_state_model():
    errors = Sheets(
        States="Model|State|Up|Initial\nm|working|yes|0.5\nm|down|no\nm|Down|no",
        Transitions="Model|From|To|Rate|Law\nm|workng|down|1\nm|down|working\nm|down|working|1|5",
    ).errors()
    assert [error.split(":")[0] for error in errors] == [
        "States!D2",
        "States!B4",
        "Transitions!B2",
        "Transitions!D3",
        "Transitions!E4",
    ]
    assert "Did you mean “working”?" in errors[2]
