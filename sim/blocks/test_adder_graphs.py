"""Adder graphs as hardware, with stored complements and several adders to a clock."""

import random

import pytest
from amaranth.hdl import Module, Signal, signed
from amaranth.sim import Simulator

from ifir_hw.hdl.arith.adder_graph import graph_result
from ifir_hw.plan.arith.graph import Builder
from ifir_hw.plan.arith.products import dot
from ifir_hw.plan.cost.fabric import Fabric
from tests.trees import hardware


def planned(constants, bits, depth, steady, **keys):
    builder = Builder(Fabric.of(hardware(**keys)), depth)
    words = [builder.input(-(2 ** (bits - 1)), 2 ** (bits - 1) - 1, steady=steady) for _ in constants]
    return builder.finish([dot(builder, list(zip(words, constants)), 99, dsps=True)])


@pytest.mark.parametrize("seed", range(24))
def test_a_sum_of_products_is_exact(seed):
    rng = random.Random(seed)
    bits, depth, steady = rng.choice([2, 7, 18]), rng.choice([1, 1, 2, 3]), rng.choice([1, 1, 2, 3])
    constants = [rng.choice([-1, 1]) * rng.randint(1, 2 ** rng.randint(1, 12)) for _ in range(9)]
    graph = planned(constants, bits, depth, steady, target="ice40", spare_dsps=rng.choice([0, 0, 3]))
    m, inputs = Module(), [Signal(signed(bits)) for _ in constants]
    result, full = graph_result(m, graph, inputs), 2 ** (bits - 1)

    async def bench(context):
        expected = {}
        for clock in range(60):
            if clock % steady == 0:
                words = [rng.choice([-full, full - 1, rng.randrange(-full, full)]) for _ in inputs]
                expected[clock + graph.latency] = sum(x * c for x, c in zip(words, constants))
                for signal, x in zip(inputs, words):
                    context.set(signal, x)
            if clock in expected:
                assert context.get(result) == expected[clock]
            await context.tick()

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


def test_more_adders_to_a_clock_take_fewer_registers():
    constants = [-13, 48, -64, -23, 187, 91, -5]
    ffs = [planned(constants, 16, depth, 1, multipliers="logic").resources.ffs for depth in (1, 2, 8)]
    assert ffs[0] > 1.5 * ffs[1] > 3 * ffs[2]


@pytest.mark.parametrize("spare", range(6))
def test_spare_dsp_blocks_go_to_the_costliest_products(spare):
    graph = planned([3, 1365, 5, 2731, 16, -9], 16, 1, 1, spare_dsps=spare)
    in_blocks = {cell.constant for cell in graph.cells if cell.op == "scale"}
    assert len(in_blocks) == graph.resources.dsps == spare
    assert in_blocks <= {1365, 2731} if spare <= 2 else in_blocks > {1365, 2731}
