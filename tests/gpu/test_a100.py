"""Each search compiled for an A100, by a compiler that needs no card."""

import json
import os

import gpu_text
import pytest
from support import ROOT, finished, python_process

from eojax.files.instances import examples

ON_LOOPS = {"flowshop-demo": 450, "roster-demo": 150, "tour-demo": 550}  # the most kernels in their longer steps
FUNCTIONS = ("function", "population-eo-function")
CASES = (*examples(), *FUNCTIONS)
MOST_KERNELS = 100  # in a step of any other default; each costs a launch, however little it does
MOST_BYTES = 2e9  # a small share of any card

TEXT = """
%body (p: s32[]) -> s32[] {
  %p = s32[] parameter(0)
  %a = (f32[4]{0}, s32[]) fusion(%p), kind=kLoop, calls=%fused
  ROOT %b = s32[] copy(%p)
}
%test (p: s32[]) -> pred[] {
  ROOT %c = pred[] fusion(%p), kind=kLoop, calls=%fused
}
%step (p: s32[]) -> s32[] {
  %d = s32[] while(%p), condition=%test, body=%body, backend_config={"known_trip_count":{"n":"5"}}
  %e = s32[] while(%p), condition=%test, body=%body
  ROOT %f = s32[] conditional(%c, %p, %p), branch_computations={%test, %body}
}
ENTRY %main (p: s32[]) -> s32[] {
  %g = f32[4,4]{1,0} dot(%p, %p), operand_precision={highest,highest}
  %h = (f32[4,4]{1,0}, s8[8]{0}) custom-call(%p), custom_call_target="__cublas$gemm", backend_config={}
  ROOT %i = s32[] while(%p), condition=%test, body=%step
}
"""


def test_the_counts_of_a_small_text():
    step = gpu_text.Cost(kernels=5 * 2 + (2 + 2) + 2 + 1, waits=2 + 1 + 1, open_loops=1)
    assert gpu_text.Program(TEXT).dearest_open_turn() == step
    assert gpu_text.products(TEXT) == (2, 1)


@pytest.mark.slow
def test_every_search_compiles_for_an_a100_with_few_waits_full_precision_and_the_estimated_memory():
    if not os.environ.get("EOJAX_CUDA_PLUGIN"):
        pytest.skip("set EOJAX_CUDA_PLUGIN, as experiments/a100.py describes")
    lines = finished(python_process(ROOT / "experiments" / "a100.py", "--json", *CASES))[0].splitlines()
    for case, row in zip(CASES, map(json.loads, lines), strict=True):
        assert 0 < row["compiler_bytes"] <= min(row["estimated_bytes"], MOST_BYTES), row
        if row["algorithm"] == "population-eo":
            assert row["open_loops"] and row["waits"] > 1, row
        else:
            assert row["waits"] <= 1 / 64 and not row["open_loops"], row
            assert 5 < row["kernels"] <= ON_LOOPS.get(case, MOST_KERNELS), row
        assert row["products"][1] == 0, row
        if case in FUNCTIONS:
            assert row["products"][0] and row["recheck_products"] == [2, 0], row
