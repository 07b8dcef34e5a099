"""The reader of curve CSVs survives mutations of good files."""
from support.fuzz import fuzz

SEEDS = [
    "block_size,capacity_bytes,miss_ratio\n4096,0,1\n4096,1048576.5,0.5\n65536,1e9,1e-3\n",
    'Title\r\nHit ratio;Capacity bytes;Block size\r\n25%;"1.048.576";4K\r\n0,75;1,5 GiB;4K',
]


def test_curve_csv(tmp_path):
    fuzz("curve", SEEDS, tmp_path)
