import io
from dataclasses import fields

import numpy as np
from support.flat_models import ALL_KINDS, random_model

from cspfolio.flat.model import STAR, FlatModel, Formula, Table
from cspfolio.problem.domain import Domain
from cspfolio.problem.expressions.tree import Var, call
from cspfolio.workers import packing
from cspfolio.workers.messages import WIRE


def sent(model):
    WIRE.send(stream := io.BytesIO(), packing.pack(model))
    return packing.unpack(WIRE.receive(io.BytesIO(stream.getvalue()))), stream.tell()


def described(item):
    """With the types of its parts, since a Literal equals a plain tuple."""
    parts = (getattr(item, field.name) for field in fields(item))
    return type(item), [(p.dtype, p.tolist()) if hasattr(p, "dtype") else repr(p) for p in parts]


def test_every_kind_of_constraint_arrives_as_it_left(monkeypatch):
    monkeypatch.setattr(packing, "_CONSTRAINTS_PER_CHUNK", 3)
    monkeypatch.setattr(packing, "_CELLS_PER_BLOCK", 10)
    for seed in range(150):
        model = random_model(seed, ALL_KINDS, cost=seed % 2)
        copy, _ = sent(model)
        assert (copy.domains, copy.stated) == (model.domains, model.stated)
        assert repr(copy.cost) == repr(model.cost)
        assert list(map(described, copy.constraints)) == list(map(described, model.constraints))


def test_the_stated_scopes_arrive():
    model = FlatModel([Domain.between(0, 1)] * 3, 3, [], None, np.array([[0, 0], [2, 1]], np.int32))
    assert sent(model)[0].stated_scopes.tolist() == [[0, 0], [2, 1]]


def test_no_value_is_lost_to_a_narrow_type():
    for value in (127, 128, -128, -129, 2**15, 2**31, 2**62, STAR):
        rows = np.array([[value, 0]])
        copy, _ = sent(FlatModel([Domain.between(0, 2**61)] * 2, 2, [Table((0, 1), rows)]))
        assert copy.constraints[0].rows.tolist() == [[value, 0]]


def test_what_is_shared_is_sent_once_and_stays_shared():
    rows, template = np.arange(2000).reshape(-1, 2), call("in", Var(0), *range(500))
    constraints = [
        c for x in range(999) for c in (Table((x, x + 1), rows), Formula(template, (x,)))
    ]
    copy, size = sent(FlatModel([Domain.of(range(0, 900, 2))] * 1000, 1000, constraints))
    assert size < 60_000
    assert len({id(domain) for domain in copy.domains}) == 1
    assert len({id(table.rows) for table in copy.constraints[::2]}) == 1
    assert len({id(formula.template) for formula in copy.constraints[1::2]}) == 1
