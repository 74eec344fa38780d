"""The command that runs the simulation studies of the five papers."""

import csv
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from benchmarks.papers.__main__ import main
from benchmarks.papers.designs import DESIGNS
from benchmarks.papers.reporting import describe, result_rows, summary
from benchmarks.papers.running import Run, run_cell


def cell_of(paper, params, n, method="mle"):
    (cell,) = [
        cell
        for cell in DESIGNS[paper].cells()
        if (tuple(cell.law.params.values()), cell.n, cell.method) == (params, n, method)
    ]
    return cell


def read(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("paper", "laws", "sizes", "cells", "replications"),
    [
        ("pallini", 4, (15, 20, 50, 100, 200), 20, 10_000),
        ("barrios", 25, (50, 100, 200), 75, 1000),
        ("olmos", 10, (50, 100, 200), 30, 10_000),
        ("sarhan", 3, (10, 40, 100, 145), 36, 1000),
        ("nekoukhou", 6, (40, 100, 200, 500, 1000), 30, 1000),  # the paper states no replications
    ],
)
def test_a_design_is_as_large_as_the_published_table(paper, laws, sizes, cells, replications):
    found = DESIGNS[paper].cells()
    assert len({repr(cell.law) for cell in found}) == laws
    assert sorted({cell.n for cell in found}) == list(sizes)
    assert len(found) == len({(repr(cell.law), cell.n, cell.method) for cell in found}) == cells
    assert {cell.replications for cell in found} == {replications}


def test_each_law_has_its_own_random_numbers():
    streams = {cell.stream for design in DESIGNS.values() for cell in design.cells()}
    assert len(streams) == 4 + 25 + 10 + 3 + 6


def test_the_seed_decides_the_samples():
    cell = replace(cell_of("olmos", (1, 1), 50), replications=3)
    first, again, other = (cell.simulate(seed).estimates["beta"] for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.isin(first, other).any()


@pytest.mark.parametrize("paper", DESIGNS)
def test_a_tiny_run_reports_every_measure_and_counts_every_fit(paper):
    full = DESIGNS[paper]
    design = replace(full, laws=full.laws[-1:], sizes=full.sizes[-2:], replications=3)
    outcomes = [run_cell(cell, design.measures) for cell in design.cells()]
    run = Run(design, outcomes, workers=1, wall_seconds=1.0)

    rows = result_rows(run)
    assert len(rows) == 2 * len(design.methods) * len(design.laws[0].params)
    for row in rows:
        assert row["converged"] + row["boundary"] + row["failed"] == 3
        assert np.isfinite([row[m + end] for m in design.measures for end in ("", "_error")]).all()
    text = describe(run)
    assert f"{design.source}: 3 samples" in text
    assert all(shown in text for o in outcomes for t in o.texts.values() for shown in t.values())
    assert f"| {design.source} | {len(outcomes)} | {3 * len(outcomes)} |" in summary([run], 0)


@pytest.mark.parametrize(
    ("paper", "params", "n", "name", "measure", "printed", "last_digit"),
    [
        ("pallini", (3.25, 0.65), 50, "sigma", "mse", 0.25, 0.01),
        ("pallini", (5.77, 7.8), 100, "alpha", "mse", 2.51, 0.01),
        ("barrios", (1, 1, 1), 200, "q", "mean_se", 0.1248, 0.0001),
        ("olmos", (1, 0.8), 50, "gamma", "mean", 0.824, 0.001),
        ("olmos", (5, 3), 200, "beta", "rmse", 0.087, 0.001),
        ("sarhan", (0.9, 0.7), 100, "beta", "mse", 0.00143, 0.00001),
    ],
)
def test_a_published_cell_is_met(paper, params, n, name, measure, printed, last_digit):
    design, replications = DESIGNS[paper], 60 if paper == "barrios" else 400
    cell = replace(cell_of(paper, params, n), replications=replications)
    found = run_cell(cell, design.measures).numbers[name]
    # The printed value has a Monte Carlo error too, and is rounded.
    error = found[f"{measure}_error"] * np.sqrt(1 + replications / design.replications)
    assert error < 0.2 * printed
    assert found[measure] == pytest.approx(printed, abs=3 * error + last_digit / 2)


def test_the_results_do_not_depend_on_the_workers(tmp_path, capsys):
    one, two = tmp_path / "one", tmp_path / "new" / "two"
    main(["olmos", "--replications", "3", "--workers", "1", "--output", str(one)])
    command = ["-m", "benchmarks.papers", "Olmos", "--scale", "0.0003", "--workers", "2"]
    subprocess.run(
        [sys.executable, *command, "--output", str(two)],
        cwd=Path(__file__).parents[2],
        capture_output=True,
        check=True,
    )

    assert len(read(one / "olmos.csv")) == 60
    assert read(one / "olmos.csv") == read(two / "olmos.csv")
    assert len(read(two / "costs.csv")) == 30
    record = (one / "summary.md").read_text(encoding="utf-8")
    assert "| 30 | 90 | 90 | 0 | 0 |" in record
    assert "not those of the full designs" in record
    assert capsys.readouterr().out.endswith(record)


@pytest.mark.parametrize("name", ["olmos.csv", "costs.csv", "summary.md"])
def test_earlier_results_are_never_overwritten(tmp_path, capsys, name):
    (tmp_path / name).write_text("kept")
    with pytest.raises(SystemExit):
        main(["olmos", "--replications", "2", "--output", str(tmp_path)])
    assert f"already holds {name}" in capsys.readouterr().err
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "kept")]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["weibull"], "must be among pallini, barrios, olmos, sarhan, nekoukhou"),
        (["--workers", "0"], "--workers: must be a whole number, at least 1"),
        (["--replications", "1"], "--replications: must be a whole number, at least 2"),
        (["--replications", "2.5"], "--replications: must be a whole number"),
        (["--seed", "-1"], "--seed: must be a whole number, at least 0"),
        (["--scale", "0"], "--scale: must be a positive number"),
        (["--scale", "nan"], "--scale: must be a positive number"),
        (["--scale", "2%"], "--scale: must be a positive number"),
        (["--scale", "0.1", "--replications", "5"], "not allowed with"),
        (["--output", __file__], "Give --output another folder"),
    ],
)
def test_a_bad_argument_is_explained(capsys, arguments, message):
    with pytest.raises(SystemExit) as stop:
        main(arguments)
    assert stop.value.code == 2
    assert message in capsys.readouterr().err
