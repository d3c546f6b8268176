"""The store of uploads."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from estimators.errors import InputError
from tailsight.data import MAX_UPLOAD_BYTES, ExpiredUpload, load_upload, save_upload


def stored(cache_dir):
    return [path for path in cache_dir.rglob("*") if path.is_file()]


def grow_older(cache_dir, hours):
    for path in stored(cache_dir):
        os.utime(path, (0, path.stat().st_mtime - 3600 * hours))


def test_round_trip_under_a_fresh_key():
    keys = [save_upload(b"1\n2\n", "C:\\claims/é\n.csv") for _ in range(2)]
    assert keys[0] != keys[1]
    assert load_upload(keys[0]) == (b"1\n2\n", "é.csv")


def test_another_process_finds_the_upload():
    script = "import sys; from tailsight.data import load_upload; print(load_upload(sys.argv[1]))"
    command = [sys.executable, "-c", script, save_upload(b"42", "a.csv")]
    output = subprocess.check_output(command, cwd=Path(__file__).parents[2], text=True)
    assert output.strip() == "(b'42', 'a.csv')"


@pytest.mark.parametrize("key", ["", "0" * 32, "../other", None, 7])
def test_unknown_keys(key):
    save_upload(b"1", "a.csv")
    with pytest.raises(ExpiredUpload, match="again"):
        load_upload(key)


def test_expiry_deletes_the_file(cache_dir, monkeypatch):
    monkeypatch.setenv("TAILSIGHT_UPLOAD_HOURS", "2")
    key = save_upload(b"1", "a.csv")
    save_upload(b"2", "b.csv")
    grow_older(cache_dir, 3)
    with pytest.raises(ExpiredUpload):
        load_upload(key)
    save_upload(b"3", "c.csv")
    assert len(stored(cache_dir)) == 1


def test_the_oldest_upload_gives_way(cache_dir, monkeypatch):
    monkeypatch.setenv("TAILSIGHT_UPLOAD_STORE_MB", "0.25")
    keys = []
    for _ in range(3):
        keys.append(save_upload(bytes(100_000), "a.csv"))
        grow_older(cache_dir, 1)
    assert all(load_upload(key)[1] == "a.csv" for key in keys[1:])
    with pytest.raises(ExpiredUpload):
        load_upload(keys[0])


def test_refusals(cache_dir):
    with pytest.raises(InputError, match="larger than 50 MB"):
        save_upload(bytes(MAX_UPLOAD_BYTES + 1), "a.csv")
    cache_dir.write_text("a file where the folder should be")
    with pytest.raises(InputError, match="TAILSIGHT_CACHE_DIR"):
        save_upload(b"1", "a.csv")
