"""What each instruction of `decoding` does."""

from collections.abc import Mapping, Sequence
from types import CellType, FunctionType
from typing import Any

from cspfolio.plugin.reading.functions import libraries
from cspfolio.plugin.reading.functions.bytecode.calls import Function, call
from cspfolio.plugin.reading.functions.bytecode.decoding import LEFT_BY_A_LOOP, NULL, decoded
from cspfolio.plugin.reading.functions.bytecode.frames import Cell, Cursor, Frame, State
from cspfolio.plugin.reading.functions.context import Unreadable, spend
from cspfolio.plugin.reading.functions.expressions.conditions import all_of, negation
from cspfolio.plugin.reading.functions.expressions.nodes import FALSE, TRUE
from cspfolio.plugin.reading.functions.operations import iteration, methods, operators, subscripts
from cspfolio.plugin.reading.functions.operations.built_ins import FUNCTIONS, collected
from cspfolio.plugin.reading.functions.values.containers import (
    Dictionary,
    Items,
    Iterator,
    as_key,
    freeze,
    present,
    tuple_of,
)
from cspfolio.plugin.reading.functions.values.execution import constant_value, execution, run
from cspfolio.plugin.reading.functions.values.symbolic import truth_value

_MOST_FRAMES = 24
_LONGEST_FORMAT = 5
_IS_GENERATOR, _IS_ASYNCHRONOUS = 0x20, 0x380


def executed(
    callee: Function | FunctionType, arguments: Sequence[Any], keywords: Mapping[str, Any]
) -> Any:
    function = callee if isinstance(callee, Function) else Function.of(callee)
    flags = function.code.co_flags
    if flags & _IS_ASYNCHRONOUS or len(execution().calls) >= _MOST_FRAMES:
        raise Unreadable("it is asynchronous, or its calls nest too deeply")
    variables = function.variables(arguments, keywords)
    frame = Frame(decoded(function.code), variables, bool(flags & _IS_GENERATOR))
    executor = Executor(function, frame)
    if not frame.is_generator:
        executor.run()
        return frame.result()
    generator = Iterator(lambda: executor.run().yields)
    generator.is_ordered = executor.is_ordered
    # Its cells would have had other values while it was being consumed.
    frame.state = State({})
    return generator


class Executor:
    """A method that returns True has ended the state's turn."""

    def __init__(self, function: Function, frame: Frame) -> None:
        self._function, self._frame = function, frame
        self._step = 0
        self._names: Sequence[str] = ()
        self._stack = frame.state.stack
        self.is_ordered = True

    def run(self) -> Frame:
        frame, (steps, targets, *_) = self._frame, self._frame.program
        execution().calls.append(frame)
        try:
            while frame.has_waiting():
                first = self._step = frame.resume()
                self._stack = frame.state.stack
                while not getattr(self, steps[self._step][0])(steps[self._step][1]):
                    self._step += 1
                    if self._step in targets and frame.has_waiting():
                        frame.wait(frame.state, self._step)
                        break
                spend(1 + self._step - first)
        except Unreadable as obstacle:
            place = self._function.code.co_qualname, frame.program.lines[self._step]
            obstacle.place = obstacle.place or place
            raise
        finally:
            execution().calls.pop()
        return frame

    def refuse(self, name: str) -> None:
        raise Unreadable(f"the instruction {name} is not supported")

    # The stack and the variables

    def push(self, value: Any) -> None:
        self._stack.append(value)

    def pop(self, count: int) -> None:
        self._popped(count)

    def copy(self, depth: int) -> None:
        self.push(self._stack[-depth])

    def swap(self, depth: int) -> None:
        self._stack[-1], self._stack[-depth] = self._stack[-depth], self._stack[-1]

    def load(self, number: int) -> None:
        self.push(_bound(self._frame.state.variables.get(number, NULL)))

    def take(self, number: int) -> None:
        self.push(self._frame.state.variables.pop(number, NULL))

    def store(self, number: int) -> None:
        self._frame.state.variables[number] = self._stack.pop()

    def make_cell(self, number: int) -> None:
        variables, cell = self._frame.state.variables, Cell(self._frame)
        variables[cell], variables[number] = variables.get(number, NULL), cell

    def load_cell(self, number: int) -> None:
        cell = self._frame.state.variables.get(number)
        if isinstance(cell, CellType):
            self.push(run(getattr, cell, "cell_contents"))
        else:
            cell = _bound(cell if isinstance(cell, Cell) else NULL)
            cell.read()
            self.push(_bound(cell.frame.state.variables.get(cell, NULL)))

    def store_cell(self, number: int) -> None:
        cell = self._frame.state.variables.get(number)
        if not isinstance(cell, Cell) or cell.frame is not self._frame:
            raise Unreadable("it assigns to a variable of an outer function")
        cell.version += 1
        self._frame.state.variables[cell] = self._stack.pop()

    def load_global(self, name: str) -> None:
        if any(type(names) is not dict for names in self._function.namespaces):
            raise Unreadable("its globals are no plain dict")
        found = (names[name] for names in self._function.namespaces if name in names)
        self.push(_bound(next(found, NULL)))

    # Operators

    def unary(self, function: Any) -> None:
        self.push(operators.unary(function, self._stack.pop()))

    def binary(self, function: Any) -> None:
        self.push(operators.binary(function, *libraries.lifted(*self._popped(2))))

    def in_place(self, function: Any) -> None:
        self.push(methods.in_place(function, *libraries.lifted(*self._popped(2))))

    def test(self, wanted: bool) -> None:
        self._push_truth(operators.truth(self._stack.pop()), not wanted)

    def identical(self, is_negated: int) -> None:
        self._push_truth(operators.identical(*self._popped(2)), is_negated)

    def contains(self, is_negated: int) -> None:
        self._push_truth(subscripts.contains(self._stack.pop(), self._stack.pop()), is_negated)

    def attribute(self, name: str) -> None:
        self.push(methods.attribute(self._stack.pop(), name))

    def subscript(self, _: None) -> None:
        container, key = self._popped(2)
        following, name = self._frame.program.steps[self._step + 1]
        if (
            following == "attribute"
            and name in ("append", "add")
            and self._step + 1 not in self._frame.program.targets
        ):
            item: Any = methods.adding_to_item(container, key, name)
            self._step += item is not None
        else:
            item = libraries.indexed(container, key)
        self.push(subscripts.item_of(container, key) if item is None else item)

    def store_item(self, _: None) -> None:
        value, container, key = self._popped(3)
        subscripts.set_item(container, key, value)

    # Containers

    def build_tuple(self, count: int) -> None:
        self.push(tuple_of(self._popped(count)))

    def build_list(self, count: int) -> None:
        self.push(Items(list, present(self._popped(count))))

    def build_set(self, count: int) -> None:
        self.push(collected(set, tuple_of(self._popped(count))))

    def build_dict(self, count: int) -> None:
        parts = self._popped(2 * count)
        self.push(Dictionary(zip(parts[::2], parts[1::2], strict=True)))

    def build_keyed_dict(self, count: int) -> None:
        self.push(Dictionary(zip(self._stack.pop(), self._popped(count), strict=True)))

    def build_slice(self, count: int) -> None:
        self.push(subscripts.slice_of(*self._popped(count)))

    def format(self, _: None) -> None:
        value, specification = self._popped(2)
        if len(as_key(specification)) > _LONGEST_FORMAT:
            raise Unreadable("a format is too long")
        self.push(operators.evaluated(format, value, specification))

    def convert(self, function: Any) -> None:
        self.push(call(function, [self._stack.pop()], {}))

    def build_string(self, count: int) -> None:
        self.push(operators.evaluated(lambda *parts: "".join(parts), *self._popped(count)))

    def to_tuple(self, _: None) -> None:
        self.push(FUNCTIONS[tuple](self._stack.pop()))

    def append(self, depth: int) -> None:
        item = self._stack.pop()
        self._require_order()
        methods.append(self._stack[-depth], item)

    def extend(self, depth: int) -> None:
        iterable = self._stack.pop()
        methods.extend(self._stack[-depth], iterable)

    def add_pair(self, depth: int) -> None:
        key, value = self._popped(2)
        self._require_order()
        subscripts.set_item(self._stack[-depth], key, value)

    def unpack(self, count: int) -> None:
        if len(items := iteration.items(self._stack.pop())) != count:
            raise Unreadable("it unpacks the wrong number of values")
        self._stack += reversed(items)

    def unpack_starred(self, counts: int) -> None:
        items, (after, before) = iteration.items(self._stack.pop()), divmod(counts, 256)
        if (end := len(items) - after) < before:
            raise Unreadable("it unpacks too few values")
        middle = Items(list, present(items[before:end]))
        self._stack += reversed([*items[:before], middle, *items[end:]])

    # Functions

    def make_function(self, _: None) -> None:
        self.push(Function(self._stack.pop(), self._function.namespaces))

    def complete_function(self, flag: int) -> None:
        part, function = self._popped(2)
        if flag == 1:
            function.defaults = iteration.items(part)
        elif flag == 2:
            function.keyword_defaults = part.values
        elif flag == 8:
            function.closure = iteration.items(part)
        self.push(function)

    def name_arguments(self, _: None) -> None:
        self._names = self._stack.pop()

    def call(self, count: int) -> None:
        callee, *arguments = [value for value in self._popped(count + 2) if value is not NULL]
        names, self._names = self._names, ()
        split = len(arguments) - len(names)
        self.push(call(callee, arguments[:split], dict(zip(names, arguments[split:], strict=True))))

    def call_starred(self, _: None) -> None:
        callee, arguments, *keywords = [value for value in self._popped(4) if value is not NULL]
        if keywords:
            raise Unreadable("it passes a dict of keywords")
        self.push(call(callee, iteration.items(arguments), {}))

    def leave(self, _: None) -> bool:
        self._frame.leave(self._stack.pop())
        return True

    def emit(self, _: None) -> None:
        freeze(value := self._stack.pop())
        self._frame.yields.append((all_of(self._frame.state.path.conditions), value))
        self.push(None)

    # Jumps

    def jump(self, target: int) -> bool:
        self._frame.wait(self._frame.state, target, target <= self._step)
        return True

    def branch(self, target: int) -> bool:
        condition = self._frame.decided(operators.truth(self._stack.pop()))
        if condition.is_constant:
            return condition is TRUE and self.jump(target)
        self._frame.wait(self._frame.split(condition), target, target <= self._step)
        return False

    def iterate(self, _: None) -> None:
        self.push(iteration.iterator(self._stack.pop()))

    def advance(self, target: int) -> bool:
        """Push the loop's next item, or jump past its end."""
        cursor = self._stack.pop()
        if not isinstance(cursor, Cursor):
            cursor = Cursor(iteration.iterator(cursor), 0)
            cursor.iterator.start()
            self.is_ordered &= cursor.iterator.is_ordered
            if self._function.code.co_name != "<genexpr>":
                self._require_order()
        cursor.iterator.check()
        cursor.iterator.position = cursor.position
        if cursor.position == len(cursor.iterator.entries):
            self._stack += [NULL] * LEFT_BY_A_LOOP
            return self.jump(target)
        self.push(Cursor(cursor.iterator, cursor.position + 1))
        flag, item = cursor.iterator.entries[cursor.position]
        absent = self._frame.decided(negation(flag))
        if absent is TRUE:
            return self.jump(self._step)
        if absent is not FALSE:
            self._frame.wait(self._frame.split(absent), self._step, is_back=True)
        self.push(item)
        return False

    def _require_order(self) -> None:
        if not self.is_ordered:
            raise Unreadable("the order of a set is not known")

    def _popped(self, count: int) -> list[Any]:
        first = len(self._stack) - count
        values, self._stack[first:] = self._stack[first:], []
        return values

    def _push_truth(self, condition: Any, is_negated: int) -> None:
        self.push(truth_value(negation(condition) if is_negated else condition))


def _bound(value: Any) -> Any:
    if value is NULL:
        raise Unreadable("a variable may have no value")
    return constant_value(value)
