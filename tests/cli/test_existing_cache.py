"""A cache that is there today, and the steps. tests/guest/test_cache_steps.py runs those."""
import json
import subprocess

import pytest

from support import toy_pools
from support.product import GIB, MIB, replay_pages, tierwise, tierwise_json
from support.prometheus import parse, value
from support.toy_pools import PAGE, Pool, misses, mixed_reads

ROOM, DATA = 256, 32_768
READS = mixed_reads([Pool("", 0, DATA, skew=4)], 30_000)
TRAFFIC = misses(READS, ROOM)
TIERS = """[tier ram]\nprice = 10240/GiB\nlatency = 100ns\n{ram}
[tier ssd]\nprice = 10/GiB\nlatency = 100us\n{ssd}\n[tier hdd]\n{hdd}\n"""
ERASING = ("wipefs", "mkfs", "--bdev", "pvcreate", "vgcreate")


def server(folder, kind=None, size=512 * MIB, hits=0.0, reads=READS, name="p.json", **site):
    offered = len(misses(reads, ROOM)) * PAGE
    cache = kind and {"kind": kind, "size_bytes": size, "mode": site.pop("mode", "writethrough"),
                      "device": site.pop("ssd", "/dev/sdc")}
    observed = {"cache_offered_bytes": offered, "cache_hit_bytes": int(hits * offered),
                "beneath_cache_bytes": offered - int(hits * offered)} if kind else {}
    pools = [Pool(site.pop("mount", "/srv"), 8e-3, DATA, site={"cache": cache, **site},
                  observed=observed)]
    return toy_pools.watch(folder / name, pools, reads, ROOM)


def question(profile, ram="", ssd="kind = lvmcache", hdd=""):
    config = profile.with_name("tiers.conf")
    config.write_text(TIERS.format(ram=ram, ssd=ssd, hdd=hdd))
    return profile, "--config", config


def advise(profile, *options, **tiers):
    return tierwise_json("advise", *question(profile, **tiers), *options)


def steps(advice):
    return "\n".join(advice["tiers"][1]["setup_commands"])


def codes(advice):
    return {note["code"] for note in advice["notes"]}


# A bcache of 512 MiB holds all the data, so it misses only the first touches.
BCACHE_HITS = 1 - len(set(TRAFFIC)) / len(TRAFFIC)


def test_it_is_part_of_today_and_is_not_applied_twice(tmp_path):
    profile = server(tmp_path, "bcache", hits=BCACHE_HITS, layout="bcache")
    advice = advise(profile, "--add", "-b", 1)
    assert advice["today"]["tiers"][1]["size_bytes"] == 512 * MIB
    assert advice["today"]["backing_reads"] == pytest.approx(len(set(TRAFFIC)), rel=0.03)
    assert advice["pools"][0]["cache"]["advice"] == "keep" and not steps(advice)
    for size in "500M", "512M", "540M":
        assert advise(profile, "--add", "-b", 1, "--own", f"ssd={size}") == advice


@pytest.mark.parametrize("hits, agrees", [(BCACHE_HITS, True), (1, True), (0.06, False)])
def test_its_predicted_hits_stand_beside_its_real_ones(tmp_path, hits, agrees):
    profile = server(tmp_path, "bcache", hits=hits, layout="bcache")
    advice = advise(profile, "--add", "-b", 1)
    cache = advice["pools"][0]["cache"]
    assert cache["predicted_hit_ratio"] == pytest.approx(BCACHE_HITS, abs=0.02)
    assert cache["observed_hit_ratio"] == pytest.approx(hits, abs=1e-6)
    assert cache["agrees"] == agrees == ("cache_check" not in codes(advice))
    assert "% observed." in tierwise("advise", *question(profile)).stdout.split("\nCache")[1]
    samples = parse(tierwise("report", *question(profile), "--textfile", "-").stdout)
    for name in "predicted_hit_ratio", "observed_hit_ratio":
        assert value(samples, f"pool_cache_{name}", pool="/srv") == pytest.approx(cache[name])


def test_a_small_one_grows_at_the_price_of_the_addition(tmp_path):
    advice = advise(server(tmp_path, "dm-cache", 16 * MIB, 0.2), "--add", "-b", 5)
    ssd = advice["tiers"][1]
    assert advice["pools"][0]["cache"]["advice"] == "grow" and ssd["size_bytes"] > 16 * MIB
    assert ssd["cost"] == pytest.approx((ssd["size_bytes"] - 16 * MIB) / GIB * 10)
    assert steps(advice).index("--uncache --yes vg/srv") < steps(advice).index("lvcreate")


def test_one_on_several_ssds_is_bought_anew(tmp_path):
    ssd = advise(server(tmp_path, "dm-cache", 16 * MIB, 0.2, ssd=""), "--add", "-b", 5)["tiers"][1]
    assert 0 < ssd["cost"] == pytest.approx(ssd["size_bytes"] / GIB * 10)


def test_a_volume_that_has_the_new_name_is_never_taken_for_the_cache(tmp_path):
    [chain] = steps(advise(server(tmp_path, reads=READS[:3000]), "--sizes", "ssd=32M")).splitlines()
    assert [command.split()[0] for command in chain.split(" && ")] == [
        "vgextend", "lvcreate", "lvconvert"]


def test_only_the_upper_of_two_ssd_tiers_gets_steps(tmp_path):
    second = "kind = lvmcache\n[tier sata]\nprice = 1/GiB\nlatency = 200us\nkind = bcache"
    tiers = advise(server(tmp_path, reads=READS[:3000]), "--sizes", "ram=1G,ssd=32M,sata=1G",
                   ssd=second)["tiers"]
    assert tiers[1]["setup_commands"] and not tiers[2]["setup_commands"]
    assert "takes one cache" in tiers[2]["setup_caution"]


def test_pools_with_like_names_get_different_backups(tmp_path):
    pools = [Pool(mount, 8e-3, 1024, site={"layout": "plain", "volume": ""})
             for mount in ("/a-b", "/a_b")]
    profile = toy_pools.watch(tmp_path / "p.json", pools, mixed_reads(pools, 3000), ROOM)
    words = steps(advise(profile, "--sizes", "ssd@/a-b=32M,ssd@/a_b=32M")).split()
    assert len({word for word in words if word.endswith(".tar")}) == 2


@pytest.mark.parametrize("hits, mode, verdict", [(0, "writethrough", "drop"),
                                                 (0.9, "writethrough", "keep"),
                                                 (0, "writeback", "keep"), (0, "unknown", "keep")])
def test_it_is_dropped_only_if_the_real_one_does_no_good_either(tmp_path, hits, mode, verdict):
    once = [(0, 2 * (page * 7919 % DATA)) for page in range(5000)]
    profile = server(tmp_path, "bcache", hits=hits, reads=once, mode=mode, layout="bcache")
    for options in ("--add",), ():
        advice = advise(profile, "-b", 20, *options)
        assert advice["pools"][0]["cache"]["advice"] == verdict
        assert ("unregister" in steps(advice)) == (verdict == "drop")


@pytest.mark.parametrize("kind, site", [
    ("dm-cache", {}), ("dm-cache", {"layout": "lvm-thin"}), ("dm-writecache", {}),
    ("bcache", {"layout": "bcache"}), (None, {"layout": "bcache"}),
    ("dm-cache", {"layout": "unknown", "volume": ""})])
@pytest.mark.parametrize("wanted", ["lvmcache", "bcache"])
def test_no_disk_is_formatted_when_only_the_cache_changes(tmp_path, kind, site, wanted):
    advice = advise(server(tmp_path, kind, reads=READS[:3000], **site), "--sizes", "ram=1G,ssd=2G",
                    ssd=f"kind = {wanted}")
    assert not any(word in steps(advice) for word in ERASING)
    assert advice["tiers"][1]["setup_caution"] and not advice["tiers"][1]["setup_erases_data"]


@pytest.mark.parametrize("wanted", ["lvmcache", "bcache"])
def test_nor_is_one_where_a_trace_only_says_that_a_cache_is_owned(tmp_path, wanted):
    profile = replay_pages(tmp_path / "p.json", list(range(2000)) * 2)
    advice = advise(profile, "--own", "ssd=1G", "--sizes", "ram=1G,ssd=2G", ssd=f"kind = {wanted}")
    assert not any(word in steps(advice) for word in ERASING)
    assert {"lvmcache": "--uncache", "bcache": "unregister"}[wanted] in steps(advice)


@pytest.mark.parametrize("wanted", ["lvmcache", "bcache"])
def test_the_loss_of_data_comes_first_and_awkward_names_stay_words(tmp_path, wanted):
    mount = "/srv/it's && \"$(a)\" `b` " + "long " * 16
    profile = server(tmp_path, reads=READS[:3000], layout="plain", volume="", mount=mount,
                     devices=["/dev/sdb1"], encrypted=True)
    options = (*question(profile, ssd=f"kind = {wanted}"), "--sizes", "ram=1G,ssd=1G")
    advice = tierwise_json("advise", *options)
    caution = advice["tiers"][1]["setup_caution"]
    assert caution.startswith("ALL DATA ON") and "in the clear" in caution
    [chain] = [line for line in steps(advice).splitlines() if "wipefs" in line]
    places = [chain.index(word) for word in (" -cf ", "--compare", "wipefs", "mkfs.ext4", " -xpf ")]
    assert places == sorted(places)
    assert "erases the disks" in tierwise("advise", *options).stdout

    def as_the_shell_reads(script):
        return subprocess.check_output(["bash", "-c", f"steps() {{\n{script}\n}}; declare -f"])

    text = tierwise("advise", *options, "--details").stdout.split("For ssd, as root.")[1]
    printed = "\n".join(line for line in text.splitlines() if line.startswith(" " * 11))
    assert as_the_shell_reads(printed).split() == as_the_shell_reads(steps(advice)).split()


def test_the_root_file_system_gets_no_step_that_erases(tmp_path):
    advice = advise(server(tmp_path, reads=READS[:3000], layout="plain", volume="", mount="/",
                           devices=["/dev/sda2"]), "--sizes", "ram=1G,ssd=1G")
    assert "wipefs" not in steps(advice) and "rescue" in advice["tiers"][1]["setup_caution"]


@pytest.mark.parametrize("redundant, policy, copies", [(True, "write-back", 2),
                                                       (False, "write-back", 1),
                                                       (True, "write-through", 1)])
def test_write_back_over_a_redundant_array_is_a_mirrored_pair(tmp_path, redundant, policy, copies):
    advice = advise(server(tmp_path, redundant=redundant), "--add", "-b", 1,
                    ssd=f"kind = lvmcache\nwrite_policy = {policy}\nstep = 16M")
    ssd = advice["tiers"][1]
    assert 0 < ssd["cost"] == pytest.approx(copies * ssd["size_bytes"] / GIB * 10)
    assert advice["parts"]["items"][-1]["count"] * 16 * MIB == copies * ssd["size_bytes"]
    assert ("--type raid1" in steps(advice)) == (copies == 2) and advice["cost"] <= 1
    assert ("can corrupt the whole file system" in ssd["setup_caution"]) == (policy == "write-back")


def test_a_what_if_says_that_the_metadata_does_not_fit(tmp_path):
    """bcache's index takes 24 bytes for each 4 KiB, which is 12 GiB for 2 TiB."""
    options = question(replay_pages(tmp_path / "p.json", list(range(2000)) * 2),
                       ssd="kind = bcache")
    text = " ".join(tierwise("advise", *options, "--sizes", "ram=4G,ssd=2T").stdout.split())
    assert "12 GiB of cache metadata does not fit in 4 GiB of RAM" in text
    assert tierwise_json("advise", *options, "--sizes", "ram=13G,ssd=2T")["metadata_fits"]


@pytest.mark.parametrize("ram", ["max_size = 1M", "step = 1M", "owned = 1M", "fixed_cost = 1"])
@pytest.mark.parametrize("pools", [1, 2])
def test_no_plan_is_advised_whose_metadata_does_not_fit(tmp_path, ram, pools):
    """The smallest bcache, of 260 MiB, needs 1.5 MiB of RAM."""
    listed = [Pool(f"/{n}", 8e-3, 4096) for n in range(pools)]
    profile = toy_pools.watch(tmp_path / "p.json", listed, mixed_reads(listed, 12_000), ROOM)
    advice = advise(profile, "-b", 40, ram=ram, ssd="kind = bcache")
    for plan in advice, *advice["ladder"]:
        in_ram, on_ssd = (tier["size_bytes"] for tier in plan["tiers"][:2])
        assert on_ssd // PAGE * 24 <= in_ram
    assert (advice["tiers"][1]["size_bytes"] == 0) == ram.startswith("max_size")


def test_diff_shows_what_was_promised_beside_what_came(tmp_path):
    before = server(tmp_path, name="before.json", layout="plain")
    after = server(tmp_path, "bcache", hits=0.5, name="after.json", layout="bcache")
    [upgrade] = tierwise_json("diff", before, after)["upgrades"]
    assert upgrade["ssd_bytes"] == [0, 512 * MIB]
    share = len(TRAFFIC) / len(READS)
    assert [upgrade[when]["disk_share"] for when in ("before", "came")] == pytest.approx(
        [share, share / 2], rel=1e-4)
    assert upgrade["promised"]["disk_share"] == pytest.approx(len(set(READS)) / len(READS), 0.03)
    assert "before       promised           came" in tierwise("diff", before, after).stdout
    assert tierwise_json("diff", before, before)["upgrades"] == []

    for start, path in enumerate((before, after), 1):
        path.write_text(json.dumps(json.loads(path.read_text()) | {
            "start_time": 1000 * start, "end_time": 1000 * start + 600}))
    tierwise("merge", before, after, "-o", tmp_path / "both.json")
    assert tierwise_json("diff", before, tmp_path / "both.json")["upgrades"][0]["came"] == (
        pytest.approx(upgrade["came"]))
