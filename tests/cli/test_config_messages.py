"""What the user is told about a value that could be read in two ways."""
import pytest

from support.product import replay_pages, tierwise


@pytest.fixture
def advise(tmp_path):
    profile = replay_pages(tmp_path / "p.json", list(range(500)) * 3)

    def run(ssd, *args, **options):
        path = tmp_path / "c.conf"
        path.write_text("[tier ram]\nprice = 4/GiB\nlatency = 100ns\n"
                        f"[tier ssd]\n{ssd}\n[tier hdd]\nlatency = 8ms\n")
        return tierwise("advise", profile, "--config", path, *args, **options)
    return run


@pytest.mark.parametrize("keys, message", [
    ("latency = 0,1ms\nfixed_cost = 1.500",
     "c.conf:7: fixed_cost: 1.500 is taken as 1500 and not 1.5"),
    ("latency = 0.1ms\nfixed_cost = 1.500",
     "warning: {}:7: fixed_cost: 1.500 is taken as 1.5 and not 1500"),
    ("latency = 90us\nbandwidth = 6gb/s", "could be in bits or in bytes, and is taken as 6 GiB/s")])
def test_what_was_taken_is_said(advise, keys, message, tmp_path):
    assert message.format(tmp_path / "c.conf") in advise("price = 80/TiB\n" + keys).stderr


def test_the_report_gives_the_size_behind_a_price_in_tb(advise):
    said = "In the price of ssd, 2TB is taken as 2 TiB."
    assert said in advise("price = 160/2TB\nlatency = 90us", "--json").stdout
    assert "is taken as" not in advise("price = 160/2TiB\nlatency = 90us", "--json").stdout


def test_the_command_line_has_no_other_numbers_to_go_by(advise):
    done = advise("price = 0,08/GiB\nlatency = 90us", "--budget", "1.500", status=2)
    assert "write 1500 or 1.5" in done.stderr
