"""Regular expressions whose letters are words, as position automata (Glushkov, 1961)."""

import re
from typing import NamedTuple

from cspfolio.support.errors import InputError
from cspfolio.support.limits import Limit

_WORD = re.compile(r"""[\w-]+|'[^']*'|"[^"]*\"""")
_COUNT = re.compile(r"\{\s*(?:(\d+)|(\d*)\s*,\s*(\d*))\s*\}")
_TOKEN = re.compile(rf"{_WORD.pattern}|\{{[^}}]*\}}|\[\^|\S")
_REPEATS = {"*": (0, None), "+": (1, None), "?": (0, 1)}
_POSITIONS = Limit("the length of a pattern, with its repetitions written out", 10_000)


class _Part(NamedTuple):
    """A subexpression, by the positions at which its matches begin and end."""

    firsts: frozenset[int] = frozenset()
    lasts: frozenset[int] = frozenset()
    may_be_empty: bool = True


class Pattern:
    """A state is the position in the pattern of the last word that was read."""

    start = 0

    def __init__(self, text: str) -> None:
        self._text, self._tokens, self._at = text, [*_TOKEN.findall(text), ""], 0
        self.words: set[str] = set()
        self._accepted: list[tuple[frozenset[str], bool]] = [(frozenset(), True)]
        """For each position: some words, and whether it takes those or all others."""
        self._following: list[set[int]] = [set()]
        whole = self._alternatives()
        self._expect("")
        beginning = _Part(frozenset(), frozenset([self.start]), False)
        self.finals = self._joined(beginning, whole).lasts

    def targets(self, state: int, word: str) -> list[int]:
        accepted = self._accepted
        return [to for to in self._following[state] if (word in accepted[to][0]) == accepted[to][1]]

    def _alternatives(self) -> _Part:
        part = self._sequence()
        while self._takes("|"):
            other = self._sequence()
            is_optional = part.may_be_empty or other.may_be_empty
            part = _Part(part.firsts | other.firsts, part.lasts | other.lasts, is_optional)
        return part

    def _sequence(self) -> _Part:
        part = _Part()
        while self._tokens[self._at] not in ("", "|", ")"):
            part = self._joined(part, self._repetition())
        return part

    def _repetition(self) -> _Part:
        """Each copy of the repeated atom is parsed anew, to get positions of its own."""
        begin = self._at
        copies = [self._atom()]
        least, most = self._count()
        end = self._at
        _POSITIONS.enforce(most or least)
        for _ in range((most or least) - 1):
            self._at = begin
            copies.append(self._atom())
        self._at = end
        if most is None:
            self._joined(copies[-1], copies[-1])
        rest = _Part()
        for number, copy in reversed(list(enumerate(copies[:most]))):
            rest = self._joined(copy, rest)
            rest = rest._replace(may_be_empty=rest.may_be_empty or number >= least)
        return rest

    def _count(self) -> tuple[int, int | None]:
        token = self._tokens[self._at]
        if token in _REPEATS:
            self._at += 1
            return _REPEATS[token]
        if not (count := _COUNT.fullmatch(token)):
            return 1, 1
        exact, low, high = count.groups()
        least, most = int(exact or low or 0), int(exact or high) if exact or high else None
        if most is not None and most < least:
            raise self._unexpected()
        self._at += 1
        return least, most

    def _atom(self) -> _Part:
        if self._takes("("):
            part = self._alternatives()
            self._expect(")")
            return part
        if self._takes("."):
            return self._position([], False)
        if (is_listed := self._takes("[")) or self._takes("[^"):
            words = [self._word()]
            while not self._takes("]"):
                words.append(self._word())
            return self._position(words, is_listed)
        return self._position([self._word()], True)

    def _word(self) -> str:
        if not _WORD.fullmatch(token := self._tokens[self._at]):
            raise self._unexpected()
        self._at += 1
        self.words.add(word := token[1:-1] if token[0] in "'\"" else token)
        return word

    def _position(self, words: list[str], is_listed: bool) -> _Part:
        _POSITIONS.enforce(len(self._accepted))
        own = frozenset([len(self._accepted)])
        self._accepted.append((frozenset(words), is_listed))
        self._following.append(set())
        return _Part(own, own, False)

    def _joined(self, left: _Part, right: _Part) -> _Part:
        for last in left.lasts:
            self._following[last] |= right.firsts
        return _Part(
            left.firsts | right.firsts if left.may_be_empty else left.firsts,
            left.lasts | right.lasts if right.may_be_empty else right.lasts,
            left.may_be_empty and right.may_be_empty,
        )

    def _takes(self, token: str) -> bool:
        is_next = self._tokens[self._at] == token
        self._at += is_next
        return is_next

    def _expect(self, token: str) -> None:
        if not self._takes(token):
            raise self._unexpected()

    def _unexpected(self) -> InputError:
        token = self._tokens[self._at]
        fault = f"has an unexpected {token!r}" if token else "ends too soon"
        return InputError(f"the pattern {self._text!r} {fault}")
