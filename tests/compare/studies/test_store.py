import errno
import os
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

from cases import InputError, Model
from compare.exports.folder import OutputFolder
from compare.studies.job import Job
from compare.studies.store import FORMAT, Record, Store
from tests.support import command, read_rows, small_case

RECORD = Record({"answer": 42}, {"row": np.arange(50.0)})


def test_a_damaged_record_is_never_read(tmp_path):
    store = Store(tmp_path)
    store.save("key", RECORD)
    whole = (path := tmp_path / "key.npz").read_bytes()
    assert store.load("key").values == RECORD.values
    one_bit_off = bytearray(whole)
    one_bit_off[whole.index(b"row.npy") + 150] ^= 1
    for damaged in [*(whole[:length] for length in range(0, len(whole), 37)), one_bit_off]:
        path.write_bytes(damaged)
        assert store.load("key") is None


def test_arrays_come_back_whole_whether_or_not_they_shrink(tmp_path):
    noise = np.random.default_rng(0).random(50_000)
    arrays = {"noise": noise, "zeros": np.zeros((9, 50_000)).T, "empty": np.empty((0, 6))}
    Store(tmp_path).save("mixed", Record({}, arrays))
    np.testing.assert_equal(Store(tmp_path).require("mixed").arrays, arrays)
    assert (tmp_path / "mixed.npz").stat().st_size < 1.1 * noise.nbytes


def test_reading_a_record_runs_no_code(tmp_path):
    class Trap:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "sprung"),)

    np.savez(tmp_path / "array.npz", values=np.array([Trap()]))
    (tmp_path / "whole.npz").write_bytes(pickle.dumps(Trap()))
    assert Store(tmp_path).load("array") is Store(tmp_path).load("whole") is None
    assert not (tmp_path / "sprung").exists()


def test_a_newer_format_is_refused(tmp_path):
    Store(tmp_path).save("key", Record({"format": FORMAT + 1}, {}))
    with pytest.raises(InputError, match=f"format {FORMAT + 1} is newer"):
        Store(tmp_path).load("key")


def test_a_full_disk_leaves_the_old_record_and_no_litter(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    Store(tmp_path).save("key", RECORD)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space.*key\.npz"):
        Store(tmp_path).save("key", Record({}, {}))
    assert Store(tmp_path).load("key").values == RECORD.values
    assert [path.name for path in tmp_path.iterdir()] == ["key.npz"]


def test_the_key_follows_every_input_but_not_its_spelling():
    case = small_case()
    jobs = [
        Job(case, "godunov", 1),
        Job(case, "godunov-muscl", 1),
        Job(case, "godunov", 2),
        Job(case, "godunov", 1, {"dt": 0.1}),
        Job(case, "godunov", 1, threads=2),
        Job(small_case(model=Model(beta=0.4)), "godunov", 1),
    ]
    assert len({job.key("run") for job in jobs}) == len(jobs)
    assert Job(case, "Lagrangian", 1).key("run") == Job(
        case, "lagrangian", 1.0, {"alpha": 0.01}
    ).key("run")


def test_only_our_own_files_are_replaced_or_removed(tmp_path):
    folder = OutputFolder(tmp_path)
    folder.publish({"tables/old.md": b"ours", "tables/edited.md": b"ours", "a.csv": b"first"})
    (tmp_path / "tables" / "edited.md").write_text("theirs")
    (tmp_path / "tables" / "notes.md").write_text("theirs")
    folder.publish({"a.csv": b"second"}, replacing=["tables/*"])
    assert (tmp_path / "a.csv").read_text() == "second"
    assert sorted(path.name for path in (tmp_path / "tables").iterdir()) == [
        "edited.md",
        "notes.md",
    ]
    for name in ("tables/edited.md", "tables/notes.md"):
        with pytest.raises(InputError, match=f"will not overwrite {name}"):
            folder.publish({name: b"ours"})
        assert (tmp_path / name).read_text() == "theirs"


@pytest.mark.parametrize(
    ("version", "files"),
    [
        (1, {"pinned.csv": "results.csv"}),
        (2, {f"pinned-{name}": name for name in ("placements.csv", "verdict.csv")}),
    ],
)
def test_results_of_each_format_open_whole(tmp_path, version, files):
    """The pinned values are those that were reported when these results were stored."""
    stored = Path(__file__).parents[1] / f"format-{version}"
    shutil.copytree(stored / "store", tmp_path / "store")
    assert command("report", tmp_path).exit_code == 0
    for old, new in files.items():
        for pinned, found in zip(read_rows(stored / old), read_rows(tmp_path / new), strict=True):
            for key, text in pinned.items():
                assert found[key] == text or float(found[key]) == pytest.approx(float(text), 1e-6)
