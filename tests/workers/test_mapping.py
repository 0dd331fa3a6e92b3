"""A large form reaches local workers through shared memory."""

import mmap
import os
from contextlib import closing

import numpy as np
import psutil
import pytest
from support.processes import needs_posix, needs_proc

from cspfolio.workers.mapping import MappedForms, notice_in
from cspfolio.workers.messages import Job, Load, State, Turn
from cspfolio.workers.packing import PackedModel
from cspfolio.workers.pool import Pool
from cspfolio.workers.samples import ring


def large_load(seed):
    """Its arrays have odd lengths, so that one after another they would not be aligned."""
    rng = np.random.default_rng(seed)
    shapes = {"i1": 3, "i8": (1001, 203), "i2": 0, "i4": 7}
    blocks = tuple(rng.integers(0, 99, shape, dtype) for dtype, shape in shapes.items())
    return Load(PackedModel((), blocks, None), hint=np.array([[0], [seed]]))


@pytest.mark.parametrize("has_memfd", [True, False])
def test_large_forms_arrive_as_views_of_one_copy(has_memfd, monkeypatch, tmp_path):
    if not has_memfd:
        monkeypatch.delattr(os, "memfd_create", raising=False)
        monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with closing(MappedForms()) as forms:
        loads = [large_load(0), large_load(1)]
        messages = [forms.message_for(load) for load in loads]
        assert forms.message_for(Load(loads[0].form))[0] == messages[0][0] != messages[1][0]
        assert not list(tmp_path.iterdir())
        for load, arrived in zip(loads, map(notice_in, messages), strict=True):
            assert np.array_equal(arrived.hint, load.hint)
            for sent, array in zip(load.form.blocks, arrived.form.blocks, strict=True):
                assert np.array_equal(array, sent)
                assert (array.dtype, array.flags.aligned) == (sent.dtype, True)
                assert not array.flags.writeable
                assert isinstance(array.base.base.obj, mmap.mmap)


def test_a_small_form_takes_the_pipe():
    with closing(MappedForms()) as forms:
        assert forms.message_for(load := Load(ring())) is load


@needs_posix
def test_a_large_form_takes_the_pipe_if_no_file_can_be_made(monkeypatch, tmp_path):
    monkeypatch.delattr(os, "memfd_create", raising=False)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "absent"))
    with closing(MappedForms()) as forms:
        assert forms.message_for(load := large_load(0)) is load


@needs_proc
def test_workers_that_started_before_a_form_existed_map_it():
    small, this = ring(), psutil.Process()
    bits = np.concatenate([small.arcs.bits, np.zeros(1 << 18, np.uint64)])
    load, before = Load(small._replace(arcs=small.arcs._replace(bits=bits))), this.children()
    with closing(Pool(lambda job: load)) as pool:
        pool.start_early(2)
        for worker in range(2):
            pool.give(Turn(Job("mac", worker), 60))
            while (report := pool.poll()) is None or not report.state.is_final:
                pass
            assert report.state is State.SOLVED
        workers = set(this.children()) - set(before)
        assert [any("memfd:cspfolio" in m.path for m in w.memory_maps()) for w in workers] == [1, 1]
    links = [os.path.realpath(entry) for entry in os.scandir("/proc/self/fd")]
    assert not any("memfd:cspfolio" in link for link in links)
