"""Profiles that look as if an agent had measured them, made by replay and then edited."""
import json
import random

from support.product import GIB, replay_pages

MONDAY = 1_767_571_200  # 2026-01-05 00:00 UTC
DAY = 86_400
# Markup, quotes, a backslash, a formula, and the patterns of the report's own templates.
AWKWARD_NAME = "=1+1 </script><img src=x> \"a\\n' &lt; {} é"

# Prices at which a few hundred MiB are worth splitting.
TIERS = """\
[tier {ram}]
price = $400/GiB
latency = 100ns
block_size = 4K

[tier ssd]
price = $40/GiB
latency = 100us
block_size = 4K

[tier hdd]
latency = 8ms
"""


def write_config(folder, ram="ram"):
    path = folder / "tiers.conf"
    path.write_text(TIERS.format(ram=ram), encoding="utf-8")
    return path


def skewed_pages(seed, footprint=100_000, count=300_000):
    chance = random.Random(seed)
    return [int(footprint * chance.random() ** 4) for _ in range(count)]


def edit(profile, to=None, observed=None, **members):
    """Writes a copy of a profile with other members, and returns its path."""
    content = {**json.loads(profile.read_text()), **members}
    content["observed"].update(observed or {})
    (to or profile).write_text(json.dumps(content))
    return to or profile


def live(path, pages, *args, day=0, host="files1", targets="/srv", memory=GIB // 32, **observed):
    """A day's profile of these reads, on a machine with `memory` bytes that all serve as cache."""
    observed = {"memory_bytes": memory, "page_cache_bytes": memory, **observed}
    return edit(replay_pages(path, pages, *args), source="live", host=host, targets=targets,
                start_time=MONDAY + day * DAY, end_time=MONDAY + (day + 1) * DAY, seconds=DAY,
                observed=observed)
