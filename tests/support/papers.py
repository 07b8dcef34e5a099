"""The papers' formulas and examples, written apart from the product, and inputs made from them."""
import math
import random

from support.product import KIB

FORMULAS = {
    "exponential": lambda x, b, alpha: math.exp(-alpha * x),
    "polynomial": lambda x, b, alpha, beta: (1 + x / beta) ** (1 - alpha),
    "power": lambda x, b, alpha, K: min(1, K * x ** -alpha),
    "macdonald-sigworth":
        lambda x, b, I1, i, S1, s: min(1, 1 / (I1 * b ** i * (x / b) ** (S1 * b ** s))),
}
CAPACITIES = [round(2 ** (quarter / 4)) for quarter in range(80, 160)]  # 1 MiB to 1 TiB
HEADER = "block_size,capacity_bytes,miss_ratio\n"


def miss_ratio(model, capacity, block, floor=0, **parameters):
    return floor + (1 - floor) * FORMULAS[model](capacity, block, **parameters)


def formula_csv(path, model, parameters, capacities=CAPACITIES, blocks=(4 * KIB,), digits=17):
    path.write_text(HEADER + "".join(
        f"{block},{capacity},{miss_ratio(model, capacity, block, **parameters):.{digits}g}\n"
        for block in blocks for capacity in capacities))
    return path


def write_tiers(path, **tiers):
    """A configuration with these tiers, each given as a dict of its keys."""
    path.write_text("".join(
        f"[tier {name}]\n" + "".join(f"{key} = {value}\n" for key, value in keys.items())
        for name, keys in tiers.items()))
    return path


def polynomial_pages(count, alpha, beta_pages, new_share, seed=1):
    """Pages whose LRU distances follow the polynomial model, with a share of new pages."""
    rng, stack, pages = random.Random(seed), [], []
    for _ in range(count):
        distance = math.ceil(beta_pages * ((1 - rng.random()) ** (1 / (1 - alpha)) - 1))
        reuse = rng.random() >= new_share and 0 < distance <= len(stack)
        stack.append(stack.pop(-distance) if reuse else len(stack) * 7)
        pages.append(stack[-1])
    return pages


def sizes(design, unit=1):
    return [tier["size_bytes"] / unit for tier in design["tiers"]]
