"""Compiling is most of a first plan's time, so no function is compiled twice."""

from restock_planner.beliefs import count_check
from tests.support.data import sale, shop, supply
from tests.support.in_process_agent import InProcessAgent

MODULE = """
from restock_planner.common.jit import kernel

@kernel
def add(number, more):
    return number + more

@kernel
def add_three(number):
    return add(add(number, 1), 2)
"""


def test_constants_do_not_compile_a_function_again(tmp_path, monkeypatch):
    (tmp_path / "compiled_sums.py").write_text(MODULE)
    monkeypatch.syspath_prepend(tmp_path)
    import compiled_sums

    assert compiled_sums.add_three(4) == 7
    assert len(compiled_sums.add.signatures) == 1


def test_having_nothing_on_order_does_not_compile_the_check_of_counts_again():
    for coming in ([], [supply("po", 2.5, 1)]):
        InProcessAgent(shop(level=5, demand=[sale("shop", 1, -1)], supply=coming)).plan()
    assert len(count_check._follow.signatures) == 1
