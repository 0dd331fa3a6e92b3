"""Read the sections, blocks, groups and slides of an XCSP3 file."""

from collections.abc import Iterable, Iterator
from copy import copy
from typing import cast

from cspfolio.formats.document import Document, located, quoted
from cspfolio.formats.functional import spelled
from cspfolio.formats.numbers import integer
from cspfolio.formats.xcsp3.annotations import read_annotations
from cspfolio.formats.xcsp3.constraints import read_once, reader_of
from cspfolio.formats.xcsp3.form import Form
from cspfolio.formats.xcsp3.objectives import read_objective
from cspfolio.formats.xcsp3.parameters import Parameters
from cspfolio.formats.xcsp3.terms import TermReader
from cspfolio.formats.xcsp3.variables import Variables
from cspfolio.formats.xml_stream import Element, XmlStream, expect_attributes, line_of, unknown
from cspfolio.support import limits
from cspfolio.support.deadline import checkpoint
from cspfolio.support.errors import InputError, Unsupported

_BLOCK_DEPTH = limits.Limit("the depth of a block", 100)


def read_xcsp3(stream: XmlStream) -> Document:
    root = stream.root
    for name, known in (("format", ["XCSP3"]), ("type", ["CSP", "COP"])):
        if (value := root.get(name, known[0]).strip()).upper() not in known:
            refusal = Unsupported(f"an instance of {name} {quoted(value)} is not supported")
            raise located(refusal, line_of(root))
    expect_attributes(root, ("format", "type"))
    reader = _Reader(stream)
    for section in stream.children(root):
        if section.tag == "variables":
            reader.variables(section)
        elif section.tag == "constraints":
            reader.block(section)
        elif section.tag == "objectives":
            reader.objectives(section)
        elif section.tag == "annotations":
            reader.annotations(section)
        else:
            raise unknown(section)
    if not reader.document.names:
        raise located(InputError("the instance has no variables"), line_of(root))
    if root.get("type", "").strip().upper() == "COP" and reader.document.objective is None:
        raise located(InputError("the instance of type COP has no objective"), line_of(root))
    return reader.document


class _Reader:
    def __init__(self, stream: XmlStream) -> None:
        self.document = Document("xcsp3")
        self._stream = stream
        self._variables = Variables(self.document)
        self._terms = TermReader(self._variables)
        self._names = cast("list[str]", self.document.names)
        self._line = 0

    def variables(self, section: Element) -> None:
        expect_attributes(section)
        for element in self._stream.children(section):
            try:
                self._variables.declare(element, self._stream)
            except (InputError, Unsupported) as error:
                raise located(error, line_of(element)) from None

    def annotations(self, section: Element) -> None:
        whole = self._stream.complete(section)
        self.document.annotations = read_annotations(whole, self._terms.terms)

    def block(self, block: Element, depth: int = 0) -> None:
        _BLOCK_DEPTH.enforce(depth)
        expect_attributes(block)
        for element in self._stream.children(block):
            self._line, self._variables.skipped = line_of(element), ""
            try:
                if element.tag == "block":
                    self.block(element, depth + 1)
                elif element.tag == "group":
                    self._group(element)
                elif element.tag == "slide":
                    self._slide(self._stream.complete(element))
                else:
                    self._single(self._stream.complete(element))
            except (InputError, Unsupported) as error:
                raise located(error, self._line) from None

    def objectives(self, section: Element) -> None:
        expect_attributes(section, ["combination"])  # It combines several, and we take one.
        for element in self._stream.children(section):
            if element.tag not in ("minimize", "maximize"):
                raise unknown(element)
            try:
                if self.document.objective is not None:
                    raise Unsupported("several objectives are not supported")
                form = Form(self._stream.complete(element), self._terms)
                self.document.objective = read_objective(form)
                form.refuse_unread()
            except (InputError, Unsupported) as error:
                raise located(error, line_of(element)) from None

    def _single(self, element: Element) -> None:
        for constraint in read_once(element, self._terms):
            self.document.add(constraint, self._line)

    def _group(self, group: Element) -> None:
        expect_attributes(group)
        children = self._stream.children(group)
        if (template := next(children, None)) is None or template.tag == "args":
            raise InputError("<group> does not begin with a constraint")
        # The stream clears each element that it has passed.
        self._instantiate(copy(self._stream.complete(template)), self._args(children))

    def _args(self, elements: Iterator[Element]) -> Iterator[list[str]]:
        for element in elements:
            if element.tag != "args":
                raise unknown(element)
            expect_attributes(element)
            self._line, self._variables.skipped = line_of(element), ""
            yield self._terms.arguments(self._stream.text(element))

    def _slide(self, slide: Element) -> None:
        templates = [child for child in slide if child.tag != "list"]
        if len(templates) != 1 or len(slide) < 2:
            raise InputError("<slide> needs lists and one constraint")
        arity = Parameters(templates[0]).numbered
        slide.remove(templates[0])
        form = Form(slide, self._terms)
        circular = form.whole.flag("circular", False)
        tracks = []
        for part in form.parts("list"):
            width = integer(part.get("collect", str(arity if len(slide) == 1 else 1)))
            step = integer(part.get("offset", "1"))
            items = [spelled(term, self._names) for term in self._terms.terms(part.text)]
            if min(width, step, len(items)) < 1:
                raise InputError("a list of <slide> needs items, and a positive collect and offset")
            starts = range(0, len(items) if circular else len(items) - width + 1, step)
            self._variables.count_terms(len(starts) * width)
            tracks.append(_windows(items, starts, width))
        form.refuse_unread()
        windows = zip(*tracks, strict=False)
        self._instantiate(templates[0], ([t for part in at for t in part] for at in windows))

    def _instantiate(self, template: Element, argument_lists: Iterable[list[str]]) -> None:
        parameters = Parameters(template)
        read, add = reader_of(template, self._terms, parameters), self.document.add
        for arguments in argument_lists:
            parameters.bind(arguments)
            for constraint in read():
                add(constraint, self._line)


def _windows(items: list[str], starts: range, width: int) -> Iterator[list[str]]:
    for start in starts:
        checkpoint()
        yield [items[(start + i) % len(items)] for i in range(width)]
