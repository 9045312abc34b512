"""Mid-sized instances with all rules, beyond the reach of enumeration."""

import pytest

from ishop_mip import Instance, generate, solve
from ishop_mip.solving.translation import translate
from tests import samples
from tests.exact.bare_tree import barely_above, cheapest_by_tree

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("block", range(12))
@pytest.mark.parametrize(
    "draw", [samples.mid_sized, samples.mid_sized_with_lots, samples.short_stock]
)
def test_hybrid_agrees_with_a_separate_model_on_scip(draw, block):
    pytest.importorskip("pyscipopt")
    from tests import scip_model

    for seed in range(10 * block, 10 * block + 10):
        data = draw(seed)
        result, expected = solve(Instance.from_dict(data), threads=1), scip_model.optimum(data)
        assert result.status == ("infeasible" if expected is None else "optimal"), seed
        assert result.total == pytest.approx(expected, abs=1e-4), seed
        if expected is not None:
            translation = translate(Instance.from_dict(data))
            found = cheapest_by_tree(translation, barely_above(translation, result.total))
            assert found == pytest.approx(expected, abs=1e-4), seed


@pytest.mark.parametrize("seed", range(300, 340))
def test_the_reduced_and_the_whole_model_agree(seed):
    instance = Instance.from_dict((samples.mid_sized, samples.mid_sized_with_lots)[seed % 2](seed))
    whole = solve(instance, "mip", threads=1)
    reduced = solve(instance, threads=1, parameters={"branch": False})
    assert whole.status in ("optimal", "infeasible")
    assert (reduced.status, reduced.exact_total) == (whole.status, whole.exact_total)


@pytest.mark.parametrize("seed", range(6))
def test_the_tree_and_the_whole_model_agree_on_generated_markets(seed):
    dense = generate.paper_like(15, 20, seed=seed, discount="paper-store")
    for instance in (generate.marketplace(20, 40, 300, seed=seed), dense.with_rules(max_stores=3)):
        assert solve(instance).exact_total == solve(instance, "mip", threads=1).exact_total
