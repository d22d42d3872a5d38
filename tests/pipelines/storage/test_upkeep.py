"""Showing, merging, pruning and archiving stores, also when that is cut off or a sweep is running."""

import errno
import itertools
import re
import shlex
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import acodcop
from acodcop import InputError
from pipelines import store as upkeep
from pipelines.analysis.report import analyse
from pipelines.planning.config import SweepConfig
from pipelines.storage.folder import Folder
from pipelines.storage.store import Store
from pipelines.upkeep.private import Scrubber
from tests.pipelines.support import TINY, InProcess, computed, finish, invocation, probe, rows, start, without_figures

RIVALS = [f"~studies.comparison.rivals.{name}" for name in ("aco_dcop", "aco_dcsp", "dsan", "gdba", "dgibbs")]
STUDY = ["study=comparison", "problem=random_sparse", *TINY[1:], "algo=mgm", *RIVALS, "instances=4", "runs=2"]
# Commit ea59278 wrote the first two, and 0338e90 the third.
OLD = [Path(__file__).with_name(name) for name in ("store_v1", "every_algorithm_v1", "second_release_v1")]


def contents(folder):
    return {file.relative_to(folder): file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def results(folder):
    """The report's tables, without the times, and whatever the order of the cells."""
    tables = {file.name: pd.read_csv(file) for file in (folder / "tables").glob("*.csv") if file.stem != "machines"}
    tables = {name: each.drop(columns=["ms a run", "seconds"], errors="ignore") for name, each in tables.items()}
    return {name: sorted(each.to_csv(index=False).splitlines()) for name, each in tables.items()}


@pytest.fixture
def report(monkeypatch):
    without_figures(monkeypatch)
    return lambda folder: analyse(Store(str(folder), print), SweepConfig.of(invocation().settings).analysis)


@pytest.fixture
def halves(sweep, tmp_path):
    """Two stores that have some runs in common, and the one sweep that has all of them."""
    one, other, whole = (tmp_path / name for name in ("one", "other", "whole"))
    assert sweep(*STUDY, out=whole, report="tables") and sweep(*STUDY, out=one) and sweep(*STUDY, out=other)
    for folder, kept in ((one, [0, 1, 2]), (other, [2, 3])):
        for file in (folder / "runs").glob("[a-z]*"):
            pq.write_table(pq.read_table(file, filters=[("instance", "in", kept)]), file)
    return one, other, whole


def test_two_half_finished_stores_give_the_report_of_one_sweep(sweep, halves, report):
    (one, other, whole), before = halves, contents(halves[0])
    merged = upkeep.merge(one, other)
    assert (merged.added, merged.shared, merged.conflicts) == (12, 6, []) and contents(one) == before
    report(other)
    assert rows(other) == rows(whole) and results(other) == results(whole)
    assert upkeep.merge(one, other).added == 0 and sweep(*STUDY, out=other) and not computed(sweep)


@pytest.mark.parametrize(
    "parts", [("problem.domain=3", "problem.domain=4"), ("instances=2", "runs=2"), ("algo.name=mgm", "runs=1")]
)
def test_the_parts_of_a_study_become_one(sweep, tmp_path, report, parts):
    for name, part in zip("ab", parts, strict=True):
        assert sweep(*STUDY, part, out=tmp_path / name)
    assert sweep(*STUDY, *["problem.domain=[3,4]"] * ("domain" in parts[0]), report="tables")
    for name in "ab":
        upkeep.merge(tmp_path / name, tmp_path / "new")
    report(tmp_path / "new")
    assert results(tmp_path / "new") == results(sweep.out) and not upkeep.prune(tmp_path / "new")


def test_different_results_are_reported_and_both_are_kept(halves, capsys):
    one, other, _ = halves
    table = pq.read_table(file := next((one / "runs").glob("dsa*")))
    costs = pa.array(table["cost"].to_numpy() + (table["run"].to_numpy() == 1))
    pq.write_table(table.set_column(table.column_names.index("cost"), "cost", costs), file)
    with pytest.warns(UserWarning, match="1 of the runs have different results"):
        assert upkeep.main(["merge", str(one), str(other)]) == 1
        (conflict,) = upkeep.merge(one, other).conflicts
    assert (conflict["instance"], conflict["run"], conflict["other_cost"] - conflict["cost"]) == (2, 1, 1)
    assert pd.read_parquet(other / "conflicts")["cost"].tolist() == [conflict["other_cost"]]
    assert len(rows(other)) == 24 and conflict["cell"] in capsys.readouterr().out
    upkeep.merge(other, one.with_name("third"))
    assert upkeep.show(one.with_name("third")).conflicts == [conflict["kept_in"]]


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left on device")])
def test_a_merge_that_is_cut_off_at_any_write_loses_and_doubles_nothing(halves, monkeypatch, tmp_path, failure):
    one, other, whole = halves
    for writes in itertools.count():
        into, left = shutil.copytree(other, tmp_path / str(writes)), iter(range(writes))

        def fail(descriptor, left=left):
            if next(left, None) is None:
                raise failure

        with monkeypatch.context() as patch:
            patch.setattr("os.fsync", fail)
            status = upkeep.main(["merge", str(one), str(into)])
        assert set(rows(other)) <= set(rows(into)) and len(set(rows(into))) == len(rows(into))
        upkeep.merge(one, into)
        assert rows(into) == rows(whole)
        if status == 0:
            break
    assert writes > 4


@pytest.mark.slow
def test_a_merge_that_is_killed_before_a_shards_rename_leaves_a_sound_store(halves):
    one, other, whole = halves
    kill = "import os; rename = os.replace\n"
    kill += "os.replace = lambda a, b: os.kill(os.getpid(), 9) if 'mgm2' in str(b) else rename(a, b)"
    finish(start("merge", one, other, module="pipelines.store", prelude=kill), -9)
    assert len(rows(other)) == 20 and set(rows(other)) < set(rows(whole)) and list((other / ".unfinished").iterdir())
    assert upkeep.merge(one, other).added == 4 and rows(other) == rows(whole)


def test_beside_a_running_sweep(sweep, halves, tmp_path, report):
    one, other, whole = halves

    class Meddled(InProcess):
        def outcome(self, handle):
            if not (tmp_path / "a.zip").exists():
                upkeep.merge(one, other)
                upkeep.archive(other, tmp_path / "a.zip")
                with pytest.raises(InputError, match="a sweep or a merge is writing"):
                    upkeep.prune(other, yes=True)
            return super().outcome(handle)

    assert sweep(*STUDY, out=other, cluster=Meddled) and rows(other) == rows(whole)
    shutil.unpack_archive(tmp_path / "a.zip", tmp_path / "unpacked")
    assert rows(tmp_path / "unpacked") == rows(whole)


def test_the_command_that_is_shown_finishes_a_merged_study(sweep, tmp_path):
    for name, size in (("a", ["instances=4", "runs=1"]), ("b", ["instances=2", "runs=2"])):
        assert sweep(*STUDY, *size, out=tmp_path / name)
        (study,) = (store := Store(str(tmp_path / name), print)).studies()
        study.commands[:] = [shlex.join(["python", "-m", "pipelines.sweep", *STUDY[:-2], *size])]
        store.put_study(study)
    upkeep.merge(tmp_path / "b", tmp_path / "a")
    (command,) = upkeep.show(tmp_path / "a").studies["command"]
    assert sweep(*shlex.split(command)[3:-1], out=tmp_path / "a") and sweep(*STUDY)
    assert rows(tmp_path / "a") == rows(sweep.out)


def test_show_says_what_is_missing_and_how_to_finish(halves, capsys):
    (study,) = (store := Store(str(halves[0]), print)).studies()
    study.commands.append("python -m pipelines.sweep study=comparison out=elsewhere")
    store.put_study(study)
    found = upkeep.show(halves[0])
    assert found.cells[["stored", "wanted", "stale"]].to_numpy().tolist() == [[6, 8, False]] * 3
    assert found.studies["bytes"][0] == sum(file.stat().st_size for file in (halves[0] / "runs").glob("[a-z]*"))
    assert upkeep.main(["show", str(halves[0])]) == 0
    assert (
        f"To finish comparison: python -m pipelines.sweep study=comparison out={halves[0]}" in capsys.readouterr().out
    )


def test_prune_removes_only_the_runs_of_older_edits_and_only_when_told(sweep, tmp_path, monkeypatch):
    overrides = [*probe(tmp_path), "instances=2", "runs=1"]
    assert sweep(*overrides) and sweep(*STUDY)
    (tmp_path / "probe.py").write_text((tmp_path / "probe.py").read_text() + "# edited\n")
    assert sweep(*overrides)
    (old,) = upkeep.show(sweep.out).cells.query("stale").to_dict("records")
    before, unused = contents(sweep.out), upkeep.prune(sweep.out)
    assert (old["stored"], old["studies"]) == (2, []) and contents(sweep.out) == before
    assert list(unused) == [f"plugins/{old['revision']}.json", f"runs/probe-{old['cell']}-0-0.parquet"]
    with monkeypatch.context() as patch:  # cut off after its first deletion
        deletions = iter([Folder.delete])
        patch.setattr(Folder, "delete", lambda *arguments: next(deletions, lambda *_: pytest.fail("cut"))(*arguments))
        with pytest.raises(pytest.fail.Exception):
            upkeep.prune(sweep.out, yes=True)
    assert len(upkeep.prune(sweep.out, yes=True)) == 1
    assert set(map(str, before.keys() - contents(sweep.out).keys())) == set(unused)
    assert sweep(*overrides) and not computed(sweep) and sweep(*STUDY) and not computed(sweep)


@pytest.mark.parametrize("old", OLD, ids=lambda path: path.name)
def test_stores_of_earlier_releases(old, tmp_path, report):
    before = contents(old)
    assert upkeep.show(old).cells["stored"].sum() >= len(rows(old)) and not upkeep.prune(old)
    upkeep.merge(old, (tmp_path / "new").as_uri())
    assert upkeep.merge(old, tmp_path / "new").added == 0
    shutil.unpack_archive(upkeep.archive(tmp_path / "new", tmp_path / "a.zip"), tmp_path / "unpacked")
    assert rows(tmp_path / "unpacked") == rows(tmp_path / "new") == rows(old) and contents(old) == before


@pytest.mark.slow
def test_an_archive_is_private_and_its_readme_works(sweep, tmp_path, report):
    (files := tmp_path / "my problems").mkdir()
    acodcop.save(acodcop.generate(agents=5, density=0.8), files / "a.yaml")
    assert sweep(*probe(tmp_path), "instances=3", "runs=1")
    of_files = ["study=single", "algo=dsa", "problem=files", f"problem.path='{files}'", "runs=2"]
    assert sweep(*of_files, "analysis.confidence=0.8", "+analysis.names.dsa='Our DSA'", "analysis.files=[csv]")
    store = Store(str(sweep.out), print)
    for study in store.studies():
        words = ["python", "-m", "pipelines.sweep", *of_files, f"--config-dir={tmp_path}", "out=s3://me:hush@b/x"]
        study.commands.append(shlex.join(words))
        store.put_study(study)
    with zipfile.ZipFile(upkeep.archive(sweep.out, tmp_path / "a.zip")) as packed:
        packed.extractall(unpacked := tmp_path / "unpacked")
    texts = [*contents(unpacked).items(), ("", pd.read_parquet(unpacked / "runs").to_json().encode())]
    assert not [name for name, text in texts if re.search(rb"hush|pytest.of", text + str(name).encode())]
    assert next((unpacked / "sources").glob("*/probe.py")).read_text() == (tmp_path / "probe.py").read_text()
    tables = results(unpacked)
    shutil.rmtree(unpacked / "tables")
    for line in re.findall(r"^python -m .*", (unpacked / "README.md").read_text(), re.MULTILINE):
        _, _, module, *arguments = shlex.split(line)
        output = finish(start(*arguments, module=module, cwd=unpacked))
    assert "3 of 3 runs came out the same" in output and results(unpacked) == tables
    cell = upkeep.show(unpacked).cells.query("algo == 'dsa'")["cell"].item()
    assert upkeep.recompute(unpacked, cell[:8], problems=files) == (2, 0)


def test_an_archive_that_fails_leaves_the_earlier_one(halves, tmp_path, monkeypatch, report):
    (folder := tmp_path / "archives").mkdir()
    (folder / "a.zip").write_text("earlier")
    monkeypatch.setattr(zipfile.ZipFile, "write", lambda *_: (_ for _ in ()).throw(OSError(errno.ENOSPC, "full")))
    assert upkeep.main(["archive", str(halves[0]), str(folder / "a.zip"), "--force"]) == 2
    assert contents(folder) == {Path("a.zip"): b"earlier"}


def test_paths_shrink_and_other_text_stays():
    scrub, kept = Scrubber(), ["1/2", "a/b.yaml", "https://example.org/a/b", "x86_64 / AVX2", "#1 SMP", "s3://b/x"]
    assert scrub(kept) == kept and scrub(["/a/one two/p", "/b/p", "~/q.py"]) == ["p", "1/p", "q.py"]
    assert scrub("no file /a/one two/p, nor '/home/me/x.py': line 3") == "no file p, nor 'x.py': line 3"
    hidden = ["[file:/home/me/c]", "file://localhost/home/me/x", "a:/home/me/lib", "-cd/home/me/c", 'in "/home/m e/y"']
    assert scrub(hidden) == ["[file:c]", "x", "a:lib", "-cdc", 'in "y"'] and scrub({"/home/me/z": 1}) == {"z": 1}


def test_a_later_sweep_by_an_older_release_displaces_no_cell(sweep, tmp_path, monkeypatch):
    assert sweep(*STUDY)
    with monkeypatch.context() as patch:
        patch.setattr("acodcop.algorithms.dsa.REVISION", 0)
        assert sweep(*STUDY, out=tmp_path / "old")
    with pytest.warns(UserWarning, match="different revisions of dsa in the study comparison"):
        upkeep.merge(tmp_path / "old", sweep.out)
    assert upkeep.show(sweep.out).cells.query("stale")[["revision", "wanted"]].to_numpy().tolist() == [["0", 0]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("show nowhere", "there is no store in nowhere"),
        ("merge one one/.", "into itself"),
        ("archive one a.tar", "ends in .zip"),
        ("archive one nowhere/a.zip", "there is no folder nowhere"),
        ("recompute one zz", "0 cells begin with 'zz'"),
    ],
)
def test_bad_input_is_refused(halves, tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    assert upkeep.main(arguments.split()) == 2 and message in capsys.readouterr().err
    assert not (tmp_path / "nowhere").exists()
