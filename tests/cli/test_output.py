import errno
import os
import subprocess
import sys

import pytest

import extremal as ex

TABLE = "table --ca2 4 --cs2 4"
MODULE = [sys.executable, "-m", "extremal"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")


@pytest.fixture
def kept(tmp_path):
    """A file that must come through the test unchanged and alone."""
    path = tmp_path / "kept.csv"
    path.write_text("precious")
    yield path
    assert path.read_text() == "precious"
    assert list(tmp_path.iterdir()) == [path]


def test_the_ending_implies_the_format(run, tmp_path):
    assert run(TABLE, "-o", tmp_path / "t.CSV", "--plot", tmp_path / "t.png") == (0, "", "")
    assert (tmp_path / "t.CSV").read_text() == ex.bound_table(4, 4).to_csv()
    assert (tmp_path / "t.png").read_bytes().startswith(b"\x89PNG")


@posix_only
def test_links_and_permissions_survive(run, tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    run(TABLE, "-o", link)
    assert link.is_symlink()
    assert "394.533" in target.read_text()
    assert target.stat().st_mode & 0o777 == 0o600


def test_bad_input_leaves_the_file(refused, kept):
    assert "unstable" in refused(f"{TABLE} --rho 2 -o", kept)
    assert "No such file" in refused(TABLE, "-o", kept, "--plot", kept.parent / "no" / "p.png")
    assert ".png" in refused(TABLE, "-o", kept, "--plot", kept.parent / "p.doc")
    assert "two files" in refused(TABLE, "-o", kept, "--plot", kept)
    assert "directory" in refused(TABLE, "-o", kept.parent)


def test_a_full_disk_leaves_the_file(refused, kept, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fail)
    assert "kept.csv: No space left" in refused(TABLE, "-o", kept)


def test_a_missing_extra_leaves_the_file(refused, kept, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert "pip install matplotlib" in refused(TABLE, "-o", kept, "--plot", kept.parent / "p.png")


def test_version():
    printed = subprocess.check_output([*MODULE, "--version"], text=True)
    assert printed == f"extremal {ex.__version__}\n"


@pytest.mark.slow
@pytest.mark.parametrize("line", [TABLE, "--help", f"{TABLE} --rho" + " 0.5" * 3000], ids=len)
def test_a_closed_pipe_is_quiet(line):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*MODULE, *line.split()], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")


@posix_only
def test_dev_stdout_appends_to_a_log(tmp_path):
    (tmp_path / "log").write_text("earlier\n")
    with (tmp_path / "log").open("a") as log:
        subprocess.run([*MODULE, *TABLE.split(), "-o", "/dev/stdout"], stdout=log, check=True)
    assert (tmp_path / "log").read_text() == "earlier\n" + ex.bound_table(4, 4).to_text()


@pytest.mark.slow
def test_a_name_that_the_terminal_cannot_encode(tmp_path):
    model = tmp_path / "model.toml"
    station = 'arrival = "exponential:1"\nservice = "exponential:0.5"'
    model.write_text(f'format = 1\n[stations."数据库"]\n{station}', "utf-8")
    command = [sys.executable, "-m", "extremal", "network", str(model), "--format", "csv"]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(command, env=environment, capture_output=True, check=True)
    assert rb"\u6570\u636e\u5e93," in done.stdout
    assert b"-o FILE keeps them" in done.stderr
    subprocess.run([*command, "-o", tmp_path / "out.csv"], env=environment, check=True)
    assert "数据库," in (tmp_path / "out.csv").read_text("utf-8")
    del environment["PYTHONIOENCODING"]
    redirected = subprocess.check_output(command, env=environment)
    assert redirected.splitlines() == (tmp_path / "out.csv").read_bytes().splitlines()


@pytest.mark.parametrize("line", ["network", "table --ca2 1 --cs2 1", "table --ca2 1 --cs2 1 -o"])
def test_control_characters_never_reach_the_terminal(refused, line):
    assert r"a\x1b]0;b\x07\u202e" in refused(line, "a\x1b]0;b\x07\u202e/missing")
