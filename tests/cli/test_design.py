"""`tierwise design` against the papers' examples and against SciPy's general optimisers."""
import itertools
import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize

from support.papers import formula_csv, miss_ratio, polynomial_pages, sizes, write_tiers
from support.product import GIB, KIB, MIB, replay_pages, tierwise, tierwise_json

EQUATION_39 = {"I1": 0.615, "i": 0.162, "S1": 0.218, "s": 0.246}
SERVER = {"I1": 0.05, "i": 0.3, "S1": 0.15, "s": 0.02}
CHANSON = ["speeds", "--parameters", "alpha=1,K=1", "--price-exponent", "1", "--price-scale", "1",
           "--levels", "4", "--waited", "2", "--backing-size", "1e8", "--budget", "40000000000"]


def given(parameters):
    return ["--parameters", ",".join(f"{name}={value}" for name, value in parameters.items())]


def least(function, start):
    """Nelder-Mead, started again from its own result so that it does not stall."""
    for _ in range(2):
        result = minimize(function, start, method="Nelder-Mead",
                          options={"xatol": 1e-6, "fatol": 1e-11, "maxfev": 4000})
        start = result.x
    return result


def shares(logits):
    weights = np.exp([*logits, 0])
    return weights / weights.sum()


@pytest.fixture
def three_caches(tmp_path):
    return write_tiers(tmp_path / "three.ini",
                       ram={"price": "4/GiB", "latency": "100ns"},
                       optane={"price": "0.4/GiB", "latency": "10us"},
                       ssd={"price": "0.08/GiB", "latency": "100us"},
                       hdd={"latency": "8ms"})


@pytest.fixture
def server(tmp_path):
    return write_tiers(
        tmp_path / "server.ini",
        ram={"price": "4/GiB", "latency": "100ns", "block_size": "4K", "fixed_cost": 5},
        ssd={"price": "0.1/GiB", "latency": "100us", "bandwidth": "2GiB/s", "block_size": "64K",
             "fixed_cost": 20, "startup_cost": 3000},
        hdd={"latency": "8ms", "bandwidth": "200MiB/s", "fixed_cost": 900, "startup_cost": 10000})


def test_jacobs_example_with_psi_6000(tmp_path):
    config = write_tiers(tmp_path / "1994.ini", ram={"price": "30/MiB", "latency": "80ns"},
                         disk={"price": "0.5/MiB", "latency": "10ms"}, jukebox={"latency": "1s"})
    result = tierwise_json("design", "tiers", "--model", "exponential", "--config", config,
                           *given({"alpha": 0.01 / MIB}), "--budget", "1000")
    assert result["psi_matrix"] == [approx([1, 6000]), approx([1 / 6000, 1])]
    assert sizes(result["all_tiers"], MIB) == approx([18.525, 888.477], abs=5e-4)
    assert result["best_subset"] == result["all_tiers"]
    # Equation 15 is right, and the c(RAM) ln(Psi) of his Table 1 is not.
    assert result["entry_budgets"][0] / 0.5 == approx(869.95, abs=5e-3)


@pytest.mark.parametrize("budget, expected", [
    (5, [0, 0, 62.5]), (50, [0, 8.744, 581.279]), (1000, [7.502, 202.71, 11111.361])])
def test_three_tiers_from_parameters_and_from_a_csv(tmp_path, three_caches, budget, expected):
    path = formula_csv(tmp_path / "curve.csv", "polynomial", {"alpha": 1.5, "beta": 2 * GIB})
    for source in ["--parameters", "alpha=1.5,beta=2G"], [path]:
        result = tierwise_json("design", "tiers", *source, "--config", three_caches,
                               "--budget", budget)
        assert result["entry_budgets"] == approx([203.413, 8.526, 0], abs=5e-4)
        assert result["psi_matrix"][0] == approx([1, 100, 40000])
        assert sizes(result["all_tiers"], GIB) == approx(expected, abs=5e-4)
    assert result["all_tiers"]["extrapolated"] == (budget == 1000)


@pytest.mark.parametrize("model, parameters", [
    ("exponential", {"alpha": 1 / (50 * GIB)}),
    ("polynomial", {"alpha": 2.5, "beta": GIB, "floor": 0.001}),
    ("power", {"alpha": 0.7, "K": 1e5}),
])
def test_the_best_subset_is_the_numerical_optimum(three_caches, model, parameters):
    prices, times, budget = [4 / GIB, 0.4 / GIB, 0.08 / GIB], [100e-9, 10e-6, 100e-6], 400

    def log_time(logits, subset):
        below = [times[tier] for tier in subset[1:]] + [8e-3]
        return math.log(times[subset[0]] + sum(
            wait * miss_ratio(model, budget * share / prices[tier], 0, **parameters)
            for tier, share, wait in zip(subset, shares(logits), below)))

    best = min(least(lambda x: log_time(x, subset), [0] * (count - 1)).fun if count > 1
               else log_time([], subset)
               for count in (1, 2, 3) for subset in itertools.combinations(range(3), count))
    result = tierwise_json("design", "tiers", "--model", model, *given(parameters),
                           "--config", three_caches, "--budget", budget)["best_subset"]
    assert result["mean_access_seconds"] == approx(math.exp(best), rel=1e-6)
    assert result["cost"] == approx(budget)


def test_one_fitted_curve_is_timed_in_its_own_blocks(tmp_path, server):
    path = formula_csv(tmp_path / "curve.csv", "polynomial", {"alpha": 1.5, "beta": 2 * GIB})
    psi = tierwise_json("design", "tiers", path, "--config", server, "--budget", 9)["psi_matrix"]
    assert psi[0][1] == approx(40 * (8e-3 + 4096 / (200 * MIB)) / (100e-6 + 4096 / (2 * GIB)))


def test_no_ssd_cache_over_nvme(tmp_path):
    config = write_tiers(tmp_path / "nvme.ini", ram={"price": "4/GiB", "latency": "100ns"},
                         ssd={"price": "0.1/GiB", "latency": "100us"}, nvme={"latency": "100us"})
    options = ["tiers", "--parameters", "alpha=1.5,beta=2G", "--config", config, "--budget", "500"]
    assert sizes(tierwise_json("design", *options)["best_subset"], GIB) == approx([125, 0])
    assert ["ssd", "none"] in [line.split() for line in
                               tierwise("design", *options).stdout.splitlines()]


@pytest.mark.parametrize("block, blocks", [(256, 26.92), (1024, 33.65), (2048, 36.67)])
def test_free_block_sizes_obey_equation_35(tmp_path, block, blocks):
    config = write_tiers(tmp_path / "one.ini", ram={"price": "1/MiB", "latency": "1us"},
                         drum={"latency": "5ms"})
    result = tierwise_json("design", "blocks", *given(EQUATION_39), "--config", config,
                           "--budget", f"{block * blocks / MIB:.12f}")
    tier = result["least_time"]["free_blocks"]["tiers"][0]
    assert tier["block_size"] == approx(block, rel=1e-3)
    assert tier["size_bytes"] / tier["block_size"] == approx(blocks, abs=5e-3)


def test_the_number_of_blocks_stays_below_the_bound_36(tmp_path):
    config = write_tiers(tmp_path / "one.ini", ram={"price": "1/MiB", "latency": "1us"},
                         drum={"latency": "5ms"})
    bound = math.exp(1 / EQUATION_39["s"])
    tier = tierwise_json("design", "blocks", *given(EQUATION_39), "--config", config,
                         "--budget", "1")["least_time"]["free_blocks"]["tiers"][0]
    assert bound == approx(58.27, abs=5e-3)
    assert 36.67 < tier["size_bytes"] / tier["block_size"] < bound


def server_time(capacities, blocks):
    waits = 100e-6 + blocks[0] / (2 * GIB), 8e-3 + blocks[1] / (200 * MIB)
    return 100e-9 + sum(wait * miss_ratio("macdonald-sigworth", capacity, block, **SERVER)
                        for wait, capacity, block in zip(waits, capacities, blocks))


@pytest.mark.parametrize("choice", ["fixed_blocks", "free_blocks"])
def test_the_four_problems_reach_the_numerical_optimum(server, choice):
    prices, overhead, base, weight = np.array([4, 0.1]) / GIB, 5 + 20 + 3000 / 100, 900 + 100, 1.5
    free = choice == "free_blocks"

    def blocks(x):
        return np.exp(x[-2:]) if free else [4 * KIB, 64 * KIB]

    def log_time(x):
        return math.log(server_time(shares(x[:1]) * (500 - overhead) / prices, blocks(x)))

    def log_value(x):
        return (weight * math.log(server_time(np.exp(x[:2]), blocks(x)))
                + math.log(base + overhead + prices @ np.exp(x[:2])))

    result = tierwise_json("design", "blocks", *given(SERVER), "--config", server, "--budget",
                           "500", "--weight", weight, "--units", "100")
    fastest, value = result["least_time"][choice], result["best_value"][choice]
    start = [10, 12] if free else []
    assert fastest["cost"] == approx(500) and fastest["cost"] <= 500
    assert fastest["mean_access_seconds"] == approx(math.exp(least(log_time, [0] + start).fun))
    assert result["best_value"]["base_cost"] == base
    assert weight * math.log(value["mean_access_seconds"]) + math.log(base + value["cost"]) == \
        approx(least(log_value, [24, 28] + start).fun, abs=1e-6)


def test_a_start_up_cost_that_few_machines_share_drops_the_tier(server):
    options = ["blocks", *given(SERVER), "--config", server, "--budget", "500", "--units"]
    assert sizes(tierwise_json("design", *options, 1)["least_time"]["fixed_blocks"])[1] == 0
    assert sizes(tierwise_json("design", *options, 100)["least_time"]["fixed_blocks"])[1] > 0


def test_block_sizes_never_fall_down_the_hierarchy(tmp_path):
    config = write_tiers(tmp_path / "thin.ini", ram={"price": "4/GiB", "latency": "100ns"},
                         ssd={"price": "0.1/GiB", "latency": "100us"},
                         remote={"latency": "8ms", "bandwidth": "10MiB/s"})
    ram, ssd = tierwise_json("design", "blocks", *given(SERVER), "--config", config, "--budget",
                             "500")["least_time"]["free_blocks"]["tiers"]
    assert 0 < ram["block_size"] == ssd["block_size"] < MIB


def test_a_streaming_server_is_not_sold_an_ssd(tmp_path):
    config = write_tiers(tmp_path / "array.ini", ram={"price": "4/GiB", "latency": "100ns"},
                         ssd={"price": "0.1/GiB", "latency": "100us", "bandwidth": "200MiB/s"},
                         array={"latency": "8ms", "bandwidth": "1GiB/s"})
    runs = polynomial_pages(300, alpha=2, beta_pages=5, new_share=0.1)
    pages = [run * 1024 + page for run in runs for page in range(1024)]
    streaming = replay_pages(tmp_path / "streaming.json", pages, "--exact")
    options = ["tiers", streaming, "--config", config, "--budget", "0.05"]
    measured = tierwise_json("design", *options)
    assert measured["sequential_share"] == approx(1023 / 1024, abs=1e-3)
    assert sizes(measured["best_subset"])[1] == 0
    assert sizes(tierwise_json("design", *options, "--sequential", "0")["best_subset"])[1] > 0


@pytest.mark.parametrize("rate, expected, response", [
    (0, [100, 10_000, 1_000_000], 4.0000e-8),
    (1e4, [99.99, 9_998.0, 999_900], 4.0006e-8),
    (1e7, [91.667, 8_402.8, 916_667], 4.6939e-8),
    (4e7, [77.778, 6_049.4, 777_778], 9.4118e-8),
])
def test_chanson_and_sinhas_example(rate, expected, response):
    result = tierwise_json("design", *CHANSON, "--rate", rate)
    assert [level["size_bytes"] for level in result["levels"]] == approx(expected + [1e8], rel=1e-5)
    assert result["response_seconds"] == approx(response, rel=2e-5, abs=0)


def response_time(capacities, times, rate, waited, alpha=1, K=1):
    """The objective of their problem (7)."""
    demands = np.array([1, *(K * np.array(capacities[:-1]) ** -alpha)]) * times
    queues = np.array([demands[:waited].sum(), *demands[waited:]])
    return (queues / (1 - rate * queues)).sum() if rate * queues.max() < 1 else math.inf


def test_their_table_1_is_not_the_optimum():
    printed = np.array([107.24, 13224, 1418069, 1e8])
    best = least(lambda x: math.log(response_time(printed, printed / shares(x) / 4e10, 1e4, 2)),
                 [0, 0, 0])
    ours = tierwise_json("design", *CHANSON, "--rate", "1e4")["response_seconds"]
    assert math.exp(best.fun) / ours == approx(1.011, abs=5e-4)


def test_speeds_reach_the_numerical_optimum_of_a_configured_server(three_caches):
    alpha, K, rate, backing = 0.6, 3e4, 3e5, 10240.0 * GIB
    result = tierwise_json("design", "speeds", *given({"alpha": alpha, "K": K}), "--config",
                           three_caches, "--levels", "3", "--budget", "2000", "--rate", rate,
                           "--backing-size", "10T")
    slope, intercept = np.polyfit(np.log([100e-9, 10e-6, 100e-6]),
                                  np.log(np.array([4, 0.4, 0.08]) / GIB), 1)

    def log_response(x):
        capacities = np.array([*np.exp(x[:2]), backing])
        times = (shares(x[2:]) * 2000 / capacities / math.exp(intercept)) ** (1 / slope)
        return math.log(response_time(capacities, times, rate, 1, alpha, K))

    assert result["price_exponent"] == approx(-slope)
    assert sum(level["cost"] for level in result["levels"]) == approx(2000)
    assert result["response_seconds"] == approx(
        math.exp(least(log_response, [23, 27, -2, -1]).fun), rel=1e-6)


def test_every_problem_reads_a_profile_and_writes_text(tmp_path):
    pages = polynomial_pages(20_000, alpha=1.6, beta_pages=3, new_share=0)
    profile = replay_pages(tmp_path / "profile.json", pages, "--exact")
    for options, parts in [
        (["tiers"], ["Psi(row, column)", "Enters at budget", "Best subset", "Extrapolation"]),
        (["blocks", "--weight", "1", "--base-cost", "$900"], ["Least time for", "Least time^1"]),
        (["speeds", "--backing-size", "1T", "--rate", "1000"], ["1,000 references a second"]),
    ]:
        text = tierwise("design", options[0], profile, "--budget", "100", *options[1:]).stdout
        assert all(part in text for part in [*parts, "R^2", "assumptions"]), text
        assert "nan" not in text and "inf" not in text


@pytest.mark.parametrize("arguments, status, cause", [
    ([], 2, "tiers, blocks or speeds"),
    (["tiers", "--budget", "5"], 2, "or --parameters"),
    (["tiers", "--parameters", "alpha=1.5,beta=1G"], 2, "--budget"),
    (["tiers", "--parameters", "alpha=1,beta=1G"], 2, "alpha must be above 1"),
    (["tiers", "--parameters", "alpha=2"], 2, "also needs beta"),
    (["tiers", "--parameters", "gamma=2"], 2, 'no parameter "gamma"'),
    (["tiers", "--model", "macdonald-sigworth"], 2, "exponential, polynomial or power"),
    (["tiers", "--rate", "5"], 2, "does not take --rate"),
    (["blocks", *given(SERVER)], 2, "--budget"),
    (["blocks", *given(SERVER), "--weight", "1"], 2, "--base-cost"),
    (["blocks", *given(SERVER), "--budget", "1", "--min-block", "1G"], 2, "--max-block"),
    ([*CHANSON, "--rate", "1e9"], 1, "saturates"),
    ([*CHANSON, "--waited", "5"], 2, "at most the number of tiers"),
    ([*CHANSON, "--parameters", "alpha=1,K=1e9"], 1, "lower --tiers"),
])
def test_wrong_calls_are_explained(arguments, status, cause):
    done = tierwise("design", *arguments, status=status)
    assert cause in done.stderr and not done.stdout
