"""Advice from one day of a synthetic server, beside what three years of hindsight would buy."""
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from support.product import tierwise_json
from support.servers import (BUDGET, KINDS, OWNED_RAM, PLAIN_TIERS, TIB, Hindsight,
                             read_once_archive, replay_a_day)
from validate.tables import print_markdown

SHARE_TARGET = 0.9  # of the possible saving
LEAST_GAIN, SPENDING_TARGET = 0.05, 0.1  # where less can be gained, of the budget

# Stored data and reads a second.
SIZES = [(TIB / 2, 10), (2 * TIB, 50), (4 * TIB, 5), (12 * TIB, 20)]
VARIED_SIZE = (TIB, 20)
VARIATIONS = {
    "working hours": lambda server: replace(server, working_hours=True),
    "nightly backup": lambda server: replace(server, backup=TIB / 10 / server.stored),
    "drift": lambda server: replace(server, drift=server.parts[0].size / 200),
}


def cases(kinds):
    """Each server, with its kind and the name of its case."""
    for kind in kinds:
        name = kind.__name__.replace("_", " ")
        for stored, rate in SIZES:
            yield name, f"{stored / TIB:g} TiB, {rate}/s", kind(stored, rate)
        for variation, vary in VARIATIONS.items():
            yield name, variation, vary(kind(*VARIED_SIZE))


def advice_for(server, profile, *options):
    return tierwise_json("advise", profile, "--stored", int(server.stored), "--budget", BUDGET,
                         "--own", f"ram={OWNED_RAM}", *options)


def judge(hindsight, advice):
    """The figure for a table's cell, and whether it meets its target."""
    if hindsight.possible_gain(BUDGET) < LEAST_GAIN:
        return f"${advice['cost']:.0f} spent", advice["cost"] <= SPENDING_TARGET * BUDGET
    share = hindsight.share_of_saving(advice)
    return f"{min(share, 1):.0%}", share >= SHARE_TARGET


def judge_a_day(server, folder):
    """The built-in tiers give the figure, but an ideal cache of pages must meet the target too."""
    profile, plain = replay_a_day(server, folder / "day.json"), folder / "plain.conf"
    plain.write_text(PLAIN_TIERS)
    hindsight = Hindsight(server)
    figure, met = judge(hindsight, advice_for(server, profile))
    plain_figure, plain_met = judge(hindsight, advice_for(server, profile, "--config", plain))
    if not plain_met and plain_figure != figure:
        figure += f" ({plain_figure} with an ideal cache)"
    if not (met and plain_met):
        figure = f"**{figure}, where {hindsight.possible_gain(BUDGET):.0%} could be gained**"
    return figure, met and plain_met


def print_table(heading, kinds):
    """Returns whether every case meets its target."""
    table, all_met = {}, True
    with tempfile.TemporaryDirectory() as folder:
        for kind, case, server in cases(kinds):
            figure, met = judge_a_day(server, Path(folder))
            print(f"{kind}, {case}: {figure}", file=sys.stderr, flush=True)
            table.setdefault(kind, {})[case] = figure
            all_met &= met
    print_markdown(heading, ["Server", *next(iter(table.values()))],
                   [[kind, *cells.values()] for kind, cells in table.items()])
    return all_met


def validate():
    met = print_table("One day's advice: its share of the saving that hindsight would get", KINDS)
    print_table("Beyond what a day can tell, so with no target: 100 times the stored data",
                [read_once_archive])
    return met
