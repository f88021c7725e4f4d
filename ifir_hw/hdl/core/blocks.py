"""The hardware for one block of a core, whatever its style."""

from amaranth.hdl import Module, Value, signed
from amaranth.lib import stream, wiring

from ...plan import engine, lanes, pipeline, polyphase
from ...plan.block import Block
from ...plan.lanes import resampler
from ...structure.formulas import stage_name
from ..beats import beat_stream, drive, words_of
from ..engine.engine import Engine
from ..lanes.resampler import Resampler
from ..lanes.unrolled import Unrolled
from ..notes import describe
from ..pipeline.pipeline import Pipeline
from ..polyphase.polyphase import Polyphase


def add_block(
    m: Module,
    name: str,
    block: Block,
    source: stream.Interface,
    *,
    clearing: Value,
    sweep: Value,
    trusting: bool,
    is_only_block: bool,
) -> stream.Interface:
    """Add `block` behind the stream `source`, and return its output stream.

    A block for one word at a time stands once for each channel of a beat. The copies get the same handshakes
    and so stay in step, and the first speaks for all. In the Verilog, the stages of a core's only pipeline
    stand in its top module.
    """
    if isinstance(block, lanes.Unrolled):
        m.submodules[name] = unrolled = Unrolled(block, trusting=trusting)
        m.d.comb += unrolled.clearing.eq(clearing)
        wiring.connect(m, source, unrolled.i)
        return unrolled.o
    if isinstance(block, resampler.Resampler):
        m.submodules[name] = filtered = Resampler(block, trusting=trusting)
        wiring.connect(m, source, filtered.i)
        return filtered.o
    copies = [_serial(block, trusting=trusting) for _ in range(block.takes.lanes)]
    sink = beat_stream(signed(block.output.bits), len(copies)).create(path=(name,))
    for lane, (copy, word) in enumerate(zip(copies, words_of(source.payload), strict=True)):
        m.submodules[name if len(copies) == 1 else f"{name}_lane{lane}"] = copy
        if isinstance(copy, Pipeline) and (len(copies) > 1 or not is_only_block):
            describe(copy, "pipeline", _pipeline_comment(block))
        m.d.comb += [copy.clearing.eq(clearing), copy.sweep.eq(sweep)]
        m.d.comb += [copy.i.payload.eq(word), copy.i.valid.eq(source.valid), copy.o.ready.eq(sink.ready)]
    m.d.comb += [source.ready.eq(copies[0].i.ready), sink.valid.eq(copies[0].o.valid)]
    drive(m, sink.payload, [copy.o.payload for copy in copies])
    return sink


def _pipeline_comment(block: Block) -> str:
    stages = ", ".join(stage_name(word.stage) for word in block.nodes)
    return (
        f"A pipeline, whose stages stall together: {stages}.\n"
        f"In {block.input}, out {block.output}; at most {block.latency} clocks."
    )


def _serial(block: Block, *, trusting: bool) -> Engine | Pipeline | Polyphase:
    if isinstance(block, engine.Engine):
        return Engine(block)
    if isinstance(block, polyphase.Polyphase):
        return Polyphase(block)
    assert isinstance(block, pipeline.Pipeline)
    return Pipeline(block, trusting=trusting)
