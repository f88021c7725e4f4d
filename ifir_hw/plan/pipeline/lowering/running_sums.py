"""Running sums as combs and integrators, alone and in CIC filters (Hogenauer)."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ....structure import RunningSum
from ...cost import pipeline as prices
from ...cost.memory import Bank, plan_bank
from ...fixedpoint.formats import Format, weighted_sum
from ..netlist import Netlist
from ..nodes import Cadence, Result, Tap
from ..units import Direct, IntegrateAndDump, Integrator, Repeater, SerialCombs, Stuffer


def running_sum(net: Netlist, tap: Tap, stage: RunningSum, result: Result, cadence: Cadence) -> Tap:
    comb = _comb(net, "comb", tap, stage.length * stage.spacing, -(stage.sign**stage.length), cadence)
    unit, fabric = net.nodes[comb.node].unit, net.fabric
    if isinstance(unit, Direct) and fabric.adders_per_clock(result.bits) > 1:
        net.replace_last(unit=replace(unit, latency=0, holds_result=True))
    return _integrator(net, "sum", comb, stage, result, cadence)


def decimating_cic(
    net: Netlist,
    tap: Tap,
    sums: Sequence[RunningSum],
    result: Result,
    periods: tuple[int, int],
    *,
    may_queue: bool,
    ends_block: bool,
) -> Tap:
    """Integrators at the high rate, then combs at the low one. All wrap at the exact result's width."""
    fast, slow = map(net.cadence, periods)
    factor = slow.period // fast.period
    wrapping = Result(Format.filling(result.bits, result.format.fraction + result.drop))
    integrated = list(sums)
    dumped = next((stage for stage in sums if (stage.length, stage.spacing) == (factor, 1)), None)
    if dumped:
        integrated.remove(dumped)
    for order, stage in enumerate(integrated, 1):
        tap = _integrator(net, f"integrator{order}", tap, stage, wrapping, fast)
    delays = [stage.length * stage.spacing // factor for stage in integrated]
    if dumped:
        tap = _integrate_and_dump(net, tap, wrapping, fast, slow)

    def parallel(net: Netlist) -> Tap:
        kept = tap
        if net.nodes[tap.node].cadence != slow or (not delays and result != wrapping):
            kept = net.add_copy("kept", tap, slow, wrapping if delays else result)
        for order, samples in enumerate(delays, 1):
            last = order == len(delays)
            kept = _comb(net, f"comb{order}", kept, samples, -1, slow, result if last else wrapping)
        return kept

    def serial(net: Netlist) -> Tap | None:
        return _serial_combs(net, tap, delays, result, slow, holds_result=ends_block)

    def queued(net: Netlist) -> Tap | None:
        (spaced,) = net.add_queues({"kept": tap}, slow.period)
        return _serial_combs(net, spaced, delays, result, net.cadence(slow.period), holds_result=ends_block)

    return net.cheapest(parallel, *[serial, *[queued] * may_queue] * bool(delays))


def interpolating_cic(
    net: Netlist, tap: Tap, sums: Sequence[RunningSum], result: Result, periods: tuple[int, int]
) -> Tap:
    """Combs at the low rate, then integrators at the high one, each as wide as its words can grow.

    A comb, the zeros and an integrator together only repeat each sample, which takes no arithmetic.
    """
    slow, fast = map(net.cadence, periods)
    factor, word = slow.period // fast.period, net.nodes[tap.node].format
    integrated = list(sums)
    repeats = next((stage for stage in sums if (stage.length, stage.spacing) == (factor, 1)), None)
    if repeats and (len(sums) > 1 or not result.drop):
        integrated.remove(repeats)
    delays = [stage.length * stage.spacing // factor for stage in integrated]
    gain, source = 1 << len(delays), tap

    def parallel(net: Netlist) -> Tap:
        end = source
        for order, samples in enumerate(delays, 1):
            end = _comb(net, f"comb{order}", end, samples, -1, slow)
        return end

    def serial(net: Netlist) -> Tap | None:
        return _serial_combs(net, source, delays, Result(_scaled(word, gain)), slow, holds_result=False)

    tap = net.cheapest(parallel, *[serial] * bool(delays))
    combed = Result(net.nodes[tap.node].format)
    if len(integrated) == len(sums):
        tap = net.add("stuffed", Stuffer(), [tap], combed, fast, slow)
    elif net.channels > 1:
        bank = plan_bank(((combed.bits, net.channels - 1),), net.fabric)
        used = bank.resources + net.fabric.mux(2, combed.bits)
        tap = net.add("repeated", Repeater(bank=bank, resources=used), [tap], combed, fast, slow)
    elif not integrated:
        tap = net.add_copy("repeated", tap, fast)
    for order, stage in enumerate(integrated, 1):
        gain = gain // 2 * stage.length  # it cancels a comb, which had doubled the bound
        grown = Result(Format.filling(min(result.bits, _scaled(word, gain).bits), word.fraction))
        tap = _integrator(
            net, f"integrator{order}", tap, stage, result if order == len(delays) else grown, fast
        )
    return tap


def _scaled(word: Format, gain: int) -> Format:
    """What a filter with a comb in it can make of `word`, if its taps' sizes add up to `gain`."""
    peak = gain * (word.high - word.low) // 2
    return Format(-peak, peak, word.fraction)


def _comb(
    net: Netlist, name: str, tap: Tap, samples: int, sign: int, cadence: Cadence, result: Result | None = None
) -> Tap:
    word = net.nodes[tap.node].format
    result = result or Result(weighted_sum([(word, 1), (word, sign)], word.fraction))
    comb = net.add_sum(name, [tap, net.later(tap, samples)], [[1, sign]], result, cadence)
    assert comb
    return comb


def _loop(net: Netlist, bits: int, samples: int) -> Bank:
    """The feedback of an integrator, behind its own register."""
    return plan_bank(((bits, samples * net.channels - 1),), net.fabric)


def _integrator(
    net: Netlist, name: str, tap: Tap, stage: RunningSum, result: Result, cadence: Cadence
) -> Tap:
    bank = _loop(net, result.bits, stage.spacing)
    unit = Integrator(
        sign=stage.sign,
        offset=1 << result.drop - 1 if result.mode == "even" else 0,
        bank=bank,
        resources=bank.resources + net.fabric.adder(result.bits, ffs=result.bits, subtract=stage.sign < 0),
        flush=stage.spacing * net.channels,
    )
    return net.add(name, unit, [tap], result, cadence)


def _integrate_and_dump(net: Netlist, tap: Tap, result: Result, fast: Cadence, slow: Cadence) -> Tap:
    """Where an adder's LUT has an input to spare, restarting the sum is free and a second register is not."""
    bank, restarts = _loop(net, result.bits, 1), net.channels == 1 and net.fabric.family.inverts_in_luts
    unit = IntegrateAndDump(
        bank=bank,
        resources=bank.resources + prices.integrate_and_dump(result.bits, net.fabric, restarts=restarts),
        holds_result=restarts,
        ends_in_logic=False,
        flush=net.channels,
    )
    return net.add("block_sum", unit, [tap], result, *((fast, slow) if restarts else (slow, fast)))


def _serial_combs(
    net: Netlist, tap: Tap, delays: Sequence[int], result: Result, cadence: Cadence, *, holds_result: bool
) -> Tap | None:
    """With the narrowest digits that the clock allows. None if it leaves no time for two."""
    most_digits = min(result.bits, net.steady(cadence) - len(delays))
    if most_digits < 2:
        return None
    width = math.ceil(result.bits / most_digits)
    digits = math.ceil(result.bits / width)
    used, lines = prices.serial_combs(width, digits, len(delays), net.fabric), []
    for samples in delays:
        lines.append(plan_bank(((width, samples * net.channels * digits),), net.fabric.after(used)))
        used += lines[-1].resources
    unit = SerialCombs(
        width=width,
        digits=digits,
        lines=tuple(lines),
        resources=used,
        latency=digits + len(delays) + (not holds_result),
        pace=digits + len(delays),
        counted=digits,
        flush=sum(delays) * net.channels * digits,
        holds_result=holds_result,
        ends_in_logic=False,
    )
    return net.add("combs", unit, [tap], result, cadence)
