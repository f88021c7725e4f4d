"""The computer's end of the serial link to a board: words go through the core and are checked on return."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn, Self

import numpy as np
import serial
from numpy.typing import ArrayLike, NDArray

from ...errors import IfirError, InputError
from ...model import Model
from ...plan import Plan
from ..timing import word_clocks
from ..words import first_difference
from . import protocol
from .selftest import MOST_SECONDS

SLOWEST_CLOCK = 1e6  # of a board that has a link
_POLL = 0.02


class BoardLink:
    """The core on the board at `port`, with the interface of `Model`. Use it in a `with` block.

    A core with lanes takes and gives whole beats. The words of a beat that is not yet full are checked with
    the next block, and the last of them as the `with` block ends.

    The board may say nothing for `timeout` seconds, beyond the time that its core can need.
    """

    def __init__(self, plan: Plan, port: str, *, timeout: float = 2.0) -> None:
        self._plan, self._name, self._model, self._timeout = plan, port, Model(plan), timeout
        self._reference = Model(plan)  # sees only what the board has been sent
        self._unsent = self._unchecked = np.zeros(0, np.int64)  # the words of an input and an output beat
        self._promised = 0  # words that `process` has given
        self._reports: list[dict[str, int]] = []
        self._report: bytearray | None = None  # one that has begun
        self._data = bytearray()
        self._sent = self._received = self._credits = self._words = self._buffer = 0

    @property
    def clipped(self) -> int:
        return self._model.clipped

    def __enter__(self) -> Self:
        try:
            self._port = serial.Serial(self._name, timeout=_POLL, write_timeout=self._timeout, exclusive=True)
        except (OSError, ValueError) as error:
            number = getattr(error, "errno", None)
            cause = os.strerror(number) if number else "not a serial port"
            raise InputError(
                f"cannot open the port {self._name}: {cause}. "
                "Check its name, that you may use it, and that no other program has it open."
            ) from None
        try:
            with self._attached():
                self._greet()
        except BaseException:
            self._port.close()
            raise
        return self

    def __exit__(self, error: object, *_: object) -> None:
        with self._port:
            spec = self._plan.spec
            middle = (spec.input_port.lowest + spec.input_port.highest + 1) // 2
            while error is None and self._words < self._promised:
                self._exchange(np.full(spec.input_port.lanes * spec.rate.inputs(2), middle))

    def process(self, words: ArrayLike) -> NDArray[np.int64]:
        """The board's output for `words`. It equals the model's, or else an error says why not."""
        result = self._model.process(words)
        self._exchange(np.asarray(words, np.int64))
        self._promised += len(result)
        return result

    def listen(self, frames: int) -> Iterator[NDArray[np.int64]]:
        """The first `frames` samples that the core makes of the board's microphone, a row for each."""
        spec = self._plan.spec
        frame_bytes = protocol.word_bytes(spec.output_bits) * spec.channels
        patience = self._timeout + self._plan.clear_clocks / SLOWEST_CLOCK + 1 / spec.output_rate
        with self._attached():
            self._port.write(bytes([protocol.LISTEN]))
            self._sent = self._received = 0
            heard = time.monotonic()
            while frames:
                if self._receive():
                    heard = time.monotonic()
                elif time.monotonic() - heard > patience:
                    cure = "Build it for a platform with a `pdm_microphone`, and check its cable."
                    raise IfirError(f"the board at {self._name} sends nothing from a microphone. {cure}")
                if count := min(frames, len(self._data) // frame_bytes):
                    words = protocol.decode(bytes(self._data[: count * frame_bytes]), spec.output_port)
                    del self._data[: count * frame_bytes]
                    frames -= count
                    yield words.reshape(count, spec.channels)
            self._ask(protocol.QUERY, self._timeout)  # it stops the microphone
            if self._checked_report("while it recorded")["verdict"] == protocol.OVERRUN:
                raise IfirError(
                    f"the board at {self._name} lost bits of the microphone while it waited for the UART. "
                    "Raise `decimate`, or narrow `output_bits`."
                )

    def _exchange(self, words: NDArray[np.int64]) -> None:
        """Send the whole beats that `words` complete, and check the whole beats that are then due."""
        spec = self._plan.spec
        beats, self._unsent = _split(np.r_[self._unsent, words], spec.input_port.lanes)
        due_words = np.r_[self._unchecked, self._reference.process(beats)]
        expected, self._unchecked = _split(due_words, spec.output_port.lanes)
        unsent = memoryview(protocol.encode(beats, protocol.word_bytes(spec.input_bits)))
        due = len(expected) * protocol.word_bytes(spec.output_bits)
        patience = (
            self._timeout + (self._plan.clear_clocks + self._buffer * word_clocks(self._plan)) / SLOWEST_CLOCK
        )
        with self._attached():
            heard = time.monotonic()
            while (unsent or len(self._data) < due) and time.monotonic() - heard < patience:
                room = self._buffer + self._credits * self._buffer // protocol.CREDITS - self._sent
                if unsent and room > 0:
                    self._port.write(unsent[:room])
                    self._sent, unsent = self._sent + len(unsent[:room]), unsent[room:]
                if (unsent or len(self._data) < due) and self._receive():
                    heard = time.monotonic()
                if len(self._data) > due:
                    break
            actual = protocol.decode(bytes(self._data), spec.output_port)
            difference = first_difference(actual, expected, spec.channels, earlier=self._words)
            if difference or unsent or len(self._data) != due:
                self._diagnose(difference or f"it stopped after {self._words + len(actual)} output words")
        self._data.clear()
        self._words += len(actual)

    @contextmanager
    def _attached(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise IfirError(
                f"the port {self._name} failed: {error}. Is the board still plugged in?"
            ) from None

    def _receive(self) -> bool:
        """Take in what has come, waiting a moment for it. False if nothing has."""
        chunk = self._port.read(max(1, self._port.in_waiting))
        for byte in chunk:
            if byte == protocol.REPORT:
                self._report = bytearray()
            elif self._report is not None and byte < 0x80:
                self._report.append(byte)
                if len(self._report) == sum(protocol.REPORT_BYTES.values()):
                    self._reports.append(_fields(self._report))
                    self._report = None
            else:
                self._received += 1
                self._credits += byte == protocol.CREDIT
                self._data += bytes([byte] * (byte < 0x80))
        return bool(chunk)

    def _ask(self, command: int, seconds: float) -> dict[str, int] | None:
        self._reports.clear()
        self._port.write(bytes([command]))
        deadline = time.monotonic() + seconds
        while not self._reports and time.monotonic() < deadline:
            self._receive()
        return self._reports[-1] if self._reports else None

    def _settle(self, quiet: float) -> None:
        """Listen until nothing has come for `quiet` seconds, or the board is plainly not going to stop."""
        start = heard = time.monotonic()
        while time.monotonic() - heard < quiet and time.monotonic() - start < 10 * self._timeout:
            if self._receive():
                heard = time.monotonic()

    def _greet(self) -> None:
        report = None
        for baud in protocol.BAUD_RATES * 4:
            self._port.baudrate = baud
            self._port.reset_input_buffer()
            if report := self._ask(protocol.RESTART, self._timeout / 8):
                break
        if report and report["signature"] != protocol.signature(self._plan):
            raise IfirError(
                f"the board at {self._name} holds the bitstream of another design. Give the design.json of "
                "the build that it runs, or load this design with `ifir build --board BOARD --program`."
            )
        deadline = time.monotonic() + MOST_SECONDS + self._timeout
        while report and report["verdict"] == protocol.TESTING and time.monotonic() < deadline:
            time.sleep(5 * _POLL)
            report = self._ask(protocol.RESTART, self._timeout)
        if report is None:
            raise IfirError(
                f"the board at {self._name} is silent. Check that this is the port of its UART, and that it "
                "runs a bitstream from `ifir build --board BOARD --program`."
            )
        if report["verdict"] != protocol.PASSED:
            raise IfirError(
                f"the board at {self._name} did not pass its self-test. Check its clock and its supply, "
                "and run `ifir sim --netlist` to see whether synthesis changed the core."
            )
        self._settle(2 * _POLL)  # an answer to an earlier try may be on its way
        self._buffer, self._received, self._credits = 2 ** report["buffer"], 0, 0
        self._data.clear()

    def _checked_report(self, symptom: str) -> dict[str, int]:
        """The board's report, once the line is quiet. Raises if its counts of bytes differ from ours."""
        self._settle(self._timeout / 4)
        report = self._ask(protocol.QUERY, self._timeout)
        if report is None:
            raise IfirError(
                f"the board at {self._name} fell silent ({symptom}). Check its cable and its supply."
            )
        for way, field, ours, sign in (
            ("to", "received", self._sent, 1),
            ("from", "sent", self._received, -1),
        ):
            wrap = 2 ** (7 * protocol.REPORT_BYTES[field])
            if lost := (sign * (ours - report[field]) + wrap // 2) % wrap - wrap // 2:
                what = f"{abs(lost)} {'byte was' if abs(lost) == 1 else 'bytes were'}"
                raise IfirError(
                    f"{what} {'lost' if lost > 0 else 'added'} on the way {way} the board at {self._name}. "
                    "Check the cable, and that no other program uses the port and the board was not reset."
                )
        return report

    def _diagnose(self, symptom: str) -> NoReturn:
        """Tell a bad line from a bad core."""
        self._checked_report(symptom)
        raise IfirError(
            f"the board at {self._name} differs from the model: {symptom}. No byte was lost, so either the "
            "line changed one or the core is at fault; run it again to tell which."
        )


def _split(words: NDArray[np.int64], lanes: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The words of whole beats, and the rest."""
    whole = len(words) - len(words) % lanes
    return words[:whole], words[whole:]


def _fields(report: bytearray) -> dict[str, int]:
    rest = iter(report)
    return {
        name: sum(next(rest) << 7 * k for k in range(size)) for name, size in protocol.REPORT_BYTES.items()
    }
