"""The benchmark gives both sides the same samples, and fails when it should. Nothing is timed."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import companion as cp
from benchmarks import __main__ as command
from benchmarks import _likelihoods as by_hand
from benchmarks import _rows as rows
from benchmarks._checks import Verdict, as_likely, same_fit
from benchmarks._contest import Contest, Outcome, hold
from benchmarks._samples import resamples, simulated_samples
from benchmarks._scale import Growth, Run

ROOT = Path(__file__).parents[2]
T = cp.Weibull(10, 2).rvs(30, rng=0)


def outcome(ratio, floor=20, passed=True):
    seconds = np.ones(3), np.array([1, ratio, 1000])
    return Outcome("work", "peer", seconds, (1, 1), floor, Verdict(passed, "evidence"))


# The estimate of an exponential scale is the mean, so it tells which sample was fitted.
def test_the_peer_gets_our_resamples():
    x = np.ceil(T)
    bootstrap = partial(cp.fit(cp.Exponential, x).bootstrap, 300, rng=1)
    samples = np.array(resamples(bootstrap))
    assert samples.shape == (300, 30) and np.isin(samples, x).all()
    assert samples.mean(axis=1) == pytest.approx(bootstrap().estimates["scale"], rel=1e-6)


def test_the_peer_gets_our_simulated_samples():
    law = cp.Exponential(2)
    simulation = partial(cp.simulate, law, 30, 300, rng=1)
    samples = np.array(simulated_samples(law, simulation))
    assert samples.shape == (300, 30)
    assert samples.mean(axis=1) == pytest.approx(simulation().estimates["scale"], rel=1e-6)


@pytest.mark.parametrize("name", ["dphn", "weibull", "own-built"])
def test_a_row_passes_its_check_but_not_on_the_wrong_samples(name, monkeypatch):
    monkeypatch.setattr(rows, "REPLICATES", 5)
    contest = (rows.ROWS | rows.EXTRA_ROWS)[name](False)
    (peer,) = contest.peers.values()
    ours, theirs = contest.ours(), np.array([peer(x) for x in contest.items])
    assert theirs == pytest.approx(ours, rel=1e-3)
    assert contest.check(ours, theirs, contest.items).passed
    assert not contest.check(ours[::-1], theirs, contest.items).passed


def test_one_wrong_density_fails_the_check(monkeypatch):
    monkeypatch.setattr(rows, "LARGE", 50)
    contest = rows.ROWS["density"](True)
    (peer,) = contest.peers.values()
    ours, theirs = contest.ours(), np.array([peer(t) for t in contest.items])
    assert contest.check(ours, theirs, contest.items).passed
    for error in (1e-8, np.nan):
        wrong = np.where(np.arange(50) == 7, ours + error, ours)
        assert not contest.check(wrong, theirs, contest.items).passed


@pytest.mark.parametrize("factor", [1 + 1e-4, np.nan, np.inf])
def test_one_worse_estimate_fails_the_check(factor):
    best = np.tile(list(cp.fit(cp.Weibull, T).params.values()), (3, 1))
    worse = best * [[1], [factor], [1]]
    assert as_likely(by_hand.weibull, best, worse, [T] * 3).passed
    verdict = as_likely(by_hand.weibull, worse, best, [T] * 3)
    assert not verdict.passed and "2 of 3" in verdict.evidence


@pytest.mark.parametrize(("se", "passed"), [(0.30001, True), (0.303, False), (np.nan, False)])
def test_standard_errors_must_agree(se, passed):
    ours, theirs = np.array([[[10, 2, 1, se]], [[10, 2, 1, 0.3]]])
    assert same_fit(by_hand.weibull, ours, theirs, [T]).passed is passed


def test_sides_take_turns_and_a_partial_loop_is_scaled_up(monkeypatch):
    calls = []
    monkeypatch.setattr("benchmarks._contest.timed", lambda work: (1.0, work()))
    contest = Contest(
        "squares",
        lambda: calls.append("ours") or np.arange(10) ** 2,
        {"loop": lambda i: calls.append(i) or i * i},
        range(10),
        2,
        lambda ours, theirs, items: Verdict(list(ours) == list(theirs) == [0, 1], ""),
    )
    (found,) = hold(contest, 2)
    assert calls[:8] == ["ours", 0, "ours", 0, 1, "ours", 0, 1]
    assert found.passed and found.ratios.tolist() == [5, 5] and found.peer == "loop (2 timed)"
    with pytest.raises(RuntimeError, match="10 results for 11 items"):
        hold(replace(contest, items=range(11)), 1)


@pytest.mark.parametrize(
    ("found", "status", "text"),
    [
        (outcome(21), 0, "| 21× (1.0–1,000) | 20×, met |"),
        (outcome(2, floor=None), 0, "| none |"),
        (outcome(19), 1, "MISSED"),
        (outcome(21, passed=False), 1, "**FAILED**"),
    ],
)
def test_the_exit_status_follows_the_floors_and_checks(found, status, text, monkeypatch, capsys):
    monkeypatch.setitem(rows.ROWS, "dphn", lambda quick: None)
    monkeypatch.setattr(command, "hold", lambda contest, repeats: [found])
    assert command.main(["dphn"]) == status
    assert text in capsys.readouterr().out


@pytest.mark.parametrize(
    ("large", "text"),
    [
        (Run(1000, 12, 999, 0), "passed"),
        (Run(1000, 13, 200, 0), "not linear"),
        (Run(1000, 10, 1001, 0), "too much memory"),
        (Run(1000, 10, 200, 1), "fits failed"),
    ],
)
def test_the_exit_status_follows_the_growth(large, text, monkeypatch, capsys):
    found = Growth("work", "n", Run(100, 1, 100, 0), large)
    monkeypatch.setattr(command, "growth", lambda name, quick: found)
    assert command.main(["scale-fit-dphn"]) == (text != "passed")
    assert f"{text} |" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["dhpn"], "no row 'dhpn'"),
        (["dphn", "--repeats", "0"], "at least 1"),
        (["large"], "need surpyval: run `make benchmark`"),
    ],
)
def test_a_mistaken_command_is_explained(arguments, message, monkeypatch, capsys):
    monkeypatch.setattr(command, "is_installed", lambda package: False)
    with pytest.raises(SystemExit):
        command.main(arguments)
    assert message in capsys.readouterr().err


def test_the_benchmark_uses_the_books_numpy_and_scipy():
    def pins(name):
        lines = (ROOT / name).read_text().splitlines()
        return [line for line in lines if line.startswith(("numpy==", "scipy=="))]

    assert len(pins("requirements.txt")) == 2
    assert pins("requirements-benchmark.txt") == pins("requirements.txt")
