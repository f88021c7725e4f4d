import pytest
from amaranth.sim import Simulator

from ifir_hw.flow.boards.selftest import SelfTest
from ifir_hw.model import Model
from sim.cores.kinds import PORT_KINDS, kind


@pytest.mark.parametrize("name", PORT_KINDS)
@pytest.mark.parametrize("wrong_lane", [None, -1])
def test_it_gives_its_words_and_passes_only_on_the_models_output(name, wrong_lane):
    plan = kind(name)
    test = SelfTest(plan, clock=100)  # so slow that the test is short
    source, sink = plan.spec.input_port, plan.spec.output_port
    words = test.input_words()
    output = Model(plan).process(words) % 2**sink.bits
    beats = output[: len(output) // sink.lanes * sink.lanes].reshape(-1, sink.lanes)
    assert len(set(output)) > 5
    if wrong_lane:
        beats[len(beats) // 2, wrong_lane] ^= 1

    async def core(context):
        context.set(test.o.ready, 1)
        for beat in words.reshape(-1, source.lanes) % 2**source.bits:
            assert context.get(test.o.valid) and list(context.get(test.o.payload)) == beat.tolist()
            await context.tick()
        context.set(test.i.valid, 1)
        for beat in beats:
            context.set(test.i.payload, beat.tolist())
            await context.tick()
        context.set(test.i.valid, 0)
        await context.tick().until(test.done)
        assert context.get(test.passed) == (wrong_lane is None)

    simulator = Simulator(test)
    simulator.add_clock(1e-6)
    simulator.add_testbench(core)
    simulator.run()
