"""The text of a module's `always` blocks and memories."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, groupby, repeat

from ..netlist.expressions import TRUE, Constant, Expression, Operation, whole
from ..netlist.nets import Assignment, Conditional, MemoryArray, Net, Statement, case_subject, without_nesting
from .lines import COLUMNS, INDENT, comment, folded, packed, with_remarks
from .shift_adds import shift_add_formula
from .syntax import Syntax, attribute_list, number

_EDGE = "always @(posedge clk)"
_MOST_ZEROS_LISTED = 8  # in a row, in a memory's contents. A loop writes any more.


def registers_block(
    statements: tuple[Statement, ...], registers: Sequence[Net], reset: Net, syntax: Syntax
) -> list[str]:
    """If only some of the registers have a reset, it comes last, where it overrides the rest."""
    resets = tuple(
        Assignment(whole(net), Constant(net.initial or 0, net.width)) for net in registers if net.resets
    )
    if resets and len(resets) == len(registers) and statements:
        last = statements[0]
        others = (
            last.branches if len(statements) == 1 and isinstance(last, Conditional) else ((TRUE, statements),)
        )
        statements = (Conditional(((whole(reset), resets), *others)),)
    elif resets:
        statements += (Conditional(((whole(reset), resets),)),)
    return _under(_EDGE, statements, INDENT, syntax) if statements else []


def _under(head: str, body: Sequence[Statement], indent: str, syntax: Syntax) -> list[str]:
    """`head`, and then the statements that it governs."""
    if len(body) == 1 and isinstance(body[0], Assignment):
        line = f"{indent}{head} {_assignment(body[0], syntax)}"
        if len(line) <= COLUMNS and not _remark(body[0], syntax):
            return [line]
    if len(body) == 1 and isinstance(body[0], Assignment):
        return folded(head, indent) + _statement(body[0], indent + INDENT, syntax)
    lines = [line for statement in body for line in _statement(statement, indent + INDENT, syntax)]
    return [*folded(f"{head} begin", indent), *lines, f"{indent}end"]


def _assignment(statement: Assignment, syntax: Syntax) -> str:
    is_signed = statement.target.is_whole and statement.target.net.signed
    return f"{syntax.text(statement.target)} <= {syntax.assigned(statement.value, is_signed)};"


def _remark(statement: Assignment, syntax: Syntax) -> str:
    return shift_add_formula(statement.value, syntax) or statement.comment


def _statement(statement: Statement, indent: str, syntax: Syntax) -> list[str]:
    if isinstance(statement, Assignment):
        return with_remarks([(_assignment(statement, syntax), _remark(statement, syntax))], indent)
    if subject := case_subject(statement):
        return _case(subject, statement, indent, syntax)
    lines: list[str] = []
    for condition, body in without_nesting(statement).branches:
        words = ["else"] * bool(lines) + [f"if ({syntax.text(condition)})"] * (condition != TRUE)
        if lines and lines[-1] == f"{indent}end":
            words.insert(0, lines.pop().strip())
        lines += _under(" ".join(words), body, indent, syntax)
    return lines


def _case(subject: Expression, statement: Conditional, indent: str, syntax: Syntax) -> list[str]:
    lines = folded(f"case ({syntax.index(subject)})", indent)
    for condition, body in statement.branches:
        label = syntax.text(condition.operands[1]) if isinstance(condition, Operation) else "default"
        lines += _under(f"{label}:", body, indent + INDENT, syntax)
    if statement.branches[-1][0] != TRUE:
        lines.append(f"{indent}{INDENT}default: ;")
    return [*lines, f"{indent}endcase"]


def memory_block(memory: MemoryArray, name: str, counter: str, syntax: Syntax) -> list[str]:
    """Its declaration, contents and ports. A RAM of zeros states no contents: a core clears its own."""
    declaration = f"reg [{memory.width - 1}:0] {name} [0:{len(memory.contents) - 1}];"
    lines = comment(memory.comment, INDENT)
    lines += folded(attribute_list(memory.attributes) + declaration, INDENT)
    if any(memory.contents) or not memory.writes:
        lines += _contents(memory, name, counter)
    accesses: dict[Expression, list[str]] = defaultdict(list)  # under each enable
    for port in memory.writes:
        accesses[port.enable].append(f"{name}[{syntax.index(port.address)}] <= {syntax.text(port.data)};")
    for port in memory.reads:
        accesses[port.enable].append(f"{syntax.text(port.data)} <= {name}[{syntax.index(port.address)}];")
    lines.append(f"{INDENT}{_EDGE} begin")
    for enable, texts in accesses.items():
        condition = f"if ({syntax.text(enable)}) " * (enable != TRUE)
        if len(texts) > 1 and condition:
            inner = [line for text in texts for line in folded(text, 3 * INDENT)]
            lines += [*folded(f"{condition}begin", 2 * INDENT), *inner, f"{2 * INDENT}end"]
        else:
            lines += [line for text in texts for line in folded(condition + text, 2 * INDENT)]
    return [*lines, f"{INDENT}end"]


def rom_as_case(memory: MemoryArray, syntax: Syntax) -> list[str]:
    """A ROM that needs no contents at power-up."""
    lines, indent = comment(memory.comment, INDENT), 3 * INDENT
    for port in memory.reads:
        data, used = syntax.text(port.data), _words_in_use(memory)
        condition = f"if ({syntax.text(port.enable)}) " * (port.enable != TRUE)
        cases = [f"{number(k, port.address.width)}: {data} <= {_word(memory, k)};" for k in range(used)]
        lines += [
            f"{INDENT}{_EDGE}",
            *folded(f"{condition}case ({syntax.index(port.address)})", 2 * INDENT),
            *_listed(cases, memory.listing, indent),
            f"{indent}default: {data} <= {number(0, memory.width)};",
            f"{2 * INDENT}endcase",
        ]
    return lines


def _contents(memory: MemoryArray, name: str, counter: str) -> list[str]:
    depth, indent, places = len(memory.contents), 2 * INDENT, len(str(_words_in_use(memory)))
    listing = [*memory.listing, *[""] * depth]
    words = [f"{name}[{k:{places}}] = {_word(memory, k)};" for k in range(depth)]
    lines, done = [], 0
    for is_blank, run in groupby(range(depth), lambda k: not memory.contents[k] and not listing[k]):
        first, *others = run
        if is_blank and len(others) >= _MOST_ZEROS_LISTED:
            lines += _listed(words[done:first], listing[done:first], indent)
            done = others[-1] + 1
            loop = f"for ({counter} = {first}; {counter} < {done}; {counter} = {counter} + 1)"
            lines += folded(f"{loop} {name}[{counter}] = {number(0, memory.width)};", indent)
    lines += _listed(words[done:], listing[done:], indent)
    return [*[f"{INDENT}integer {counter};"] * (done > 0), f"{INDENT}initial begin", *lines, f"{INDENT}end"]


def _words_in_use(memory: MemoryArray) -> int:
    """All the words after these are zero."""
    ends = [address + 1 for address, word in enumerate(memory.contents) if word]
    return min(max([len(memory.listing), *ends]), len(memory.contents))


def _word(memory: MemoryArray, address: int) -> str:
    return f"{memory.width}'h{memory.contents[address]:0{-(-memory.width // 4)}x}"


def _listed(words: Sequence[str], listing: Sequence[str], indent: str) -> list[str]:
    """The last line of a word's entry stands beside it, and any others above it."""
    lines = []
    for has_entry, run in groupby(zip(words, chain(listing, repeat(""))), lambda pair: bool(pair[1])):
        if not has_entry:
            lines += packed([word for word, _ in run], indent)
            continue
        for word, entry in run:
            heading, _, remark = entry.rpartition("\n")
            lines += comment(heading, indent) + with_remarks([(word, remark)], indent)
    return lines
