"""The store: what it holds, what it reuses, and what it survives."""

import json
import re
import shutil
import subprocess
from collections import Counter
from pathlib import Path

import boto3
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import yaml
from moto.server import ThreadedMotoServer
from pyarrow import fs

import acodcop
from acodcop import InputError
from pipelines import analyze
from pipelines.storage.folder import Folder
from tests.pipelines.support import ROOT, TINY, computed, invocation, probe, rows

SMALL = [*TINY, "instances=3", "runs=2"]
VERSION_1 = Path(__file__).parent / "store_v1"


def test_a_row_holds_all_it_takes_to_repeat_its_run(sweep):
    sweep(*SMALL, "algo.beta=2")
    table = pd.read_parquet(sweep.out / "runs")
    assert len(table) == 6
    for row in table.itertuples():
        problem = acodcop.generate(
            row.kind, seed=row.instance_seed, agents=row.agents, density=row.density, domain=row.domain
        )
        again = acodcop.solve(
            problem, row.algo, iterations=row.iterations, seed=row.seed, first_run=row.run, beta=row.beta, ants=row.ants
        )
        assert row.cost == problem.cost(row.assignment) == again.costs[0] == row.curve_costs[-1]
        assert row.messages == again.messages[0] and row.seconds > 0
        curve = pd.Series(row.curve_costs, row.curve_iterations).reindex(range(1, 31)).ffill()
        np.testing.assert_array_equal(curve, again.curves[0])
    assert yaml.safe_load((sweep.out / "resolved-config.yaml").read_text())["algo"]["beta"] == 2
    assert json.loads((sweep.out / "versions.json").read_text())["numpy"] == np.__version__


def test_only_what_is_missing_is_computed(sweep):
    for overrides, runs in [([], 6), ([], 0), (["runs=3"], 3), (["instances=4"], 2), (["algo.alpha=[3.0,2]"], 6)]:
        assert sweep(*SMALL, *overrides)
        assert computed(sweep) == runs
    for change in ("seed=1", "iterations=31", "problem.domain=4"):
        sweep(*SMALL, change)
        assert computed(sweep) == 6


def test_sweeps_larger_than_a_shard(sweep):
    large = [*TINY, "algo=dsa"]
    sweep(*large, "instances=52", "runs=1")
    sweep(*large, "instances=2", "runs=303")
    table = pd.read_parquet(sweep.out / "runs")
    assert len(table) == len(table.drop_duplicates(["instance", "run"])) == 52 + 2 * 302
    assert len(list(sweep.out.glob("runs/dsa-*"))) == 3


def test_all_algorithms_meet_the_same_instances_and_keep_their_columns(sweep, tmp_path):
    for overrides in ([*TINY, "algo=dsa"], TINY, probe(tmp_path)):
        sweep(*overrides, "instances=3", "runs=2")
    table = pd.read_parquet(sweep.out / "runs")
    assert (table.groupby("instance")["instance_seed"].nunique() == 1).all()
    assert table.groupby("algo")[["alpha", "p", "nap"]].count().to_numpy().tolist() == [[6, 0, 0], [0, 6, 0], [0, 0, 6]]


def test_an_edited_algorithm_is_recomputed_and_replaces_the_old_in_the_report(sweep, tmp_path):
    overrides = probe(tmp_path, "instances=2", "runs=2")
    sweep(*overrides, "+algo.nap=[0,0.001]")
    (sweep.out / "studies/.DS_Store").write_text("not ours")
    source = tmp_path / "probe.py"
    source.write_text(source.read_text().replace("rng.integers(network.sizes)", "network.sizes * 0"))
    sweep(*overrides, report="tables")
    assert computed(sweep) == 4
    newest = pd.read_parquet(sweep.out / "runs").loc[lambda table: ~table["assignment"].map(any)]
    assert pd.read_csv(sweep.out / "tables/instances.csv")["cost"].tolist() == newest["cost"].tolist()[::2]


def test_files_are_known_by_their_content(sweep, tmp_path, capsys):
    for i in range(2):
        acodcop.save(acodcop.generate(agents=5, density=0.6, seed=i), tmp_path / f"{i}.wcsp")
    overrides = ["study=single", "problem=files", f"problem.path='{tmp_path}/*.wcsp'", "runs=2", "iterations=20"]
    sweep(*overrides)
    (tmp_path / "0.wcsp").rename(tmp_path / "z.wcsp")
    shutil.copy(tmp_path / "1.wcsp", tmp_path / "copy.wcsp")
    sweep(*overrides)
    assert computed(sweep) == 0 and "counts once" in capsys.readouterr().err
    acodcop.save(acodcop.generate(agents=5, density=0.6, seed=7), tmp_path / "z.wcsp")
    sweep(*overrides)
    assert computed(sweep) == 2


def truncate(content):
    return content[: len(content) // 2]


def flip_a_cost(content):
    file = pq.ParquetFile(pa.BufferReader(content))
    column = file.metadata.row_group(0).column(file.schema_arrow.names.index("cost"))
    at = column.data_page_offset - 1  # the last byte of the column's dictionary
    return content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]


@pytest.mark.parametrize("damage", [truncate, flip_a_cost, lambda _: b""])
def test_a_damaged_file_is_named_set_aside_and_recomputed(sweep, damage, capsys):
    sweep(*SMALL)
    expected, (file,) = rows(sweep.out), sweep.out.glob("runs/aco_dcop-*")
    damaged = damage(file.read_bytes())
    file.write_bytes(damaged)
    assert not analyze.job(invocation(f"out={sweep.out}", config="command"))
    sweep(*SMALL, "dry_run=true")
    assert file.read_bytes() == damaged
    capsys.readouterr()
    assert sweep(*SMALL)
    assert f"{file} is damaged" in capsys.readouterr().err
    assert [each.read_bytes() for each in sweep.out.glob("damaged/*")] == [damaged]
    assert rows(sweep.out) == expected


def test_damage_outside_the_plan_is_cleared_too(sweep):
    sweep(*SMALL, "algo=dsa")
    sweep(*SMALL)
    for file in [sweep.out / "runs/0-columns.parquet", *sweep.out.glob("runs/dsa-*")]:
        file.write_bytes(truncate(file.read_bytes()))
    sweep(*SMALL)
    assert pd.read_parquet(sweep.out / "runs")["algo"].tolist() == ["aco_dcop"] * 6


def test_a_full_disk(sweep, tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=1m", "tmpfs", disk], capture_output=True).returncode:
        pytest.skip("this user may not mount a small disk")
    try:
        sweep(*SMALL, out=disk)
        kept, larger = rows(disk), [*SMALL, "algo.alpha=[1,2,3,4,5,6,7,8]"]
        (disk / "ballast").write_bytes(bytes(shutil.disk_usage(disk).free - 50_000))
        with pytest.raises(OSError, match="cannot write .*parquet: No space left on device.*same command again"):
            sweep(*larger, out=disk)
        assert set(kept) <= set(rows(disk)) and not list(disk.glob(".unfinished/*"))
        (disk / "ballast").unlink()
        assert sweep(*larger, out=disk) and sweep(*larger)
        assert rows(disk) == rows(sweep.out)
    finally:
        subprocess.run(["umount", disk], check=True)


@pytest.mark.slow
def test_an_object_store(sweep, monkeypatch):
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    try:
        endpoint = "{}:{}".format(*server.get_host_and_port())
        keys = {"aws_access_key_id": "key", "aws_secret_access_key": "hid/den+1=", "region_name": "us-east-1"}
        s3 = boto3.client("s3", endpoint_url=f"http://{endpoint}", **keys)
        s3.create_bucket(Bucket="bucket")
        uri = f"s3://key:hid/den+1=@bucket/study?endpoint_override={endpoint}&scheme=http&region=us-east-1"
        sweep(*SMALL, out=uri)
        (shard,) = [each["Key"] for each in s3.list_objects_v2(Bucket="bucket", Prefix="study/runs/aco")["Contents"]]
        assert sweep(*SMALL, "runs=3", out=uri, report=True) and computed(sweep) == 3
        s3.put_object(Bucket="bucket", Key=shard, Body=b"torn")
        assert sweep(*SMALL, "runs=3", out=uri) and computed(sweep) == 9
        sweep(*SMALL, "runs=3")
        assert rows("bucket/study", filesystem=fs.FileSystem.from_uri(uri.replace("hid/den+1=", "any"))[0]) == rows(
            sweep.out
        )
        stored = {
            each["Key"]: s3.get_object(Bucket="bucket", Key=each["Key"])["Body"].read()
            for each in s3.list_objects_v2(Bucket="bucket")["Contents"]
        }
        assert b"acodcop report" in stored["study/report.html"]
        assert not any(b"hid/den" in content or b"den%2B1" in content for content in stored.values())
    finally:
        server.stop()


def test_each_shard_is_read_once_and_again_only_if_written(sweep, monkeypatch):
    sweep(*SMALL, "algo.alpha=[1,2]")
    reads, read = Counter(), Folder.read
    monkeypatch.setattr(Folder, "read", lambda folder, name: (reads.update([name]), read(folder, name))[1])
    sweep(*SMALL, "algo.alpha=[1,2,3]", report=True)
    # The new shard is looked for by the plan and by the write, and then read to verify it.
    assert sorted(count for name, count in reads.items() if "aco_dcop" in name) == [1, 1, 3]


def test_the_documented_ways_to_read_the_runs(sweep, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for algorithm in ("dsa", "aco_dcop"):
        sweep(*SMALL, f"algo={algorithm}", out="outputs/sweep")
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/store.md").read_text(), re.DOTALL)
    exec(example, names := {})
    for reader in ("pandas", "duckdb", "polars"):
        runs = pa.table(names[f"in_{reader}"])
        assert len(runs) == 12 and runs["p"].null_count == runs["alpha"].null_count == 6


def test_a_store_of_format_1_opens_whole(sweep):
    shutil.copytree(VERSION_1, sweep.out)
    before = rows(sweep.out)
    assert analyze.job(invocation(f"out={sweep.out}", config="command"))
    means = pd.read_csv(sweep.out / "tables/instances.csv").set_index(["algo", "instance"])["cost"]
    expected = pd.read_parquet(VERSION_1 / "runs").groupby(["algo", "instance"])["cost"].mean()
    assert len(before) == 12 and means.to_dict() == expected.to_dict()
    assert sweep(*SMALL, "algo=dsa", "runs=3")
    assert set(before) < {re.sub(r'"arity":(2.0|null),', "", row) for row in rows(sweep.out)}  # a column added since


def test_a_newer_format_is_refused_untouched(sweep):
    sweep.out.mkdir()
    (sweep.out / "store.json").write_text('{"format": 2}')
    with pytest.raises(InputError, match="format version 2, newer than this acodcop reads"):
        sweep(*SMALL)
    assert [file.name for file in sweep.out.iterdir()] == ["store.json"]
