"""`ishop fetch` against a server on this machine, and the certificates that come with ishop."""

import hashlib
import json
import socket
import subprocess
import sys
import threading
import zipfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from ishop_mip import InputError, generate, read, solve
from ishop_mip.study import Study, compute_references, fetch, library, verify_references
from tests.support import DATA, ROOT, ishop, needs_public_data

SETS = json.loads(library._SETS.read_text())


@pytest.fixture
def server(tmp_path):
    """Its folder and its address."""
    (folder := tmp_path / "served").mkdir()
    handler = partial(SimpleHTTPRequestHandler, directory=folder)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as running:
        threading.Thread(target=running.serve_forever, daemon=True).start()
        yield folder, f"http://127.0.0.1:{running.server_port}"
        running.shutdown()


def paper_text(instance):
    prices = instance.offers.price.reshape(len(instance.stores), -1).tolist()
    rows = [
        [len(instance.products), len(instance.stores)],
        *prices,
        [s.shipping for s in instance.stores],
    ]
    return "\n".join(" ".join(map(str, row)) for row in rows)


@pytest.fixture
def small_set(server, tmp_path, monkeypatch):
    """A set of one file, with a certified reference. Returns that file and the server's address."""
    folder, address = server
    (file := folder / "A" / "tiny_1.txt").parent.mkdir()
    file.write_text(paper_text(generate.paper_like(3, 4, seed=1)))
    files = {"A/tiny_1.txt": hashlib.sha256(file.read_bytes()).hexdigest()}
    sets = {"tiny": {"repository": "some/where", "commit": "abc", "files": files}}
    (tmp_path / "sets.json").write_text(json.dumps(sets))
    monkeypatch.setattr(library, "_SETS", tmp_path / "sets.json")
    monkeypatch.setattr(library, "our_references", lambda: tmp_path / "ours")
    (tmp_path / "ours").mkdir()
    return file, address


def test_a_set_arrives_with_its_certified_references(small_set, tmp_path):
    file, address = small_set
    compute_references([file], tmp_path / "ours", certify=True, workers=1)
    out = tmp_path / "out"
    assert ishop("fetch", "tiny", "--out", out, "--mirror", address).exit_code == 0
    assert (out / file.name).read_bytes() == file.read_bytes()
    assert verify_references([out], out / "references", workers=1)[file.name].is_certified
    file.unlink()
    assert fetch("tiny", out, mirror=address) == [out / file.name]


def test_a_set_comes_in_one_request_from_its_archive(small_set, tmp_path, monkeypatch):
    file, address = small_set
    with zipfile.ZipFile(file.parents[1] / "abc.zip", "w") as archive:
        archive.write(file, "where-abc/A/tiny_1.txt")
    asked = []

    def from_our_server(url, download=library._download):
        asked.append(url)
        return download(f"{address}/abc.zip")

    monkeypatch.setattr(library, "_download", from_our_server)
    for home in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(home, str(tmp_path))
    (path,) = fetch("tiny", "~/out")
    assert asked == ["https://github.com/some/where/archive/abc.zip"]
    assert (path, path.read_bytes()) == (tmp_path / "out" / file.name, file.read_bytes())
    assert path.stat().st_mode == file.stat().st_mode


def test_a_servers_refusal_is_named(small_set, tmp_path):
    with pytest.raises(InputError, match=r"absent\.zip: the server answered 404"):
        fetch("tiny", tmp_path / "out", mirror=f"{small_set[1]}/absent.zip")


def test_a_changed_file_is_refused_on_either_side(small_set, tmp_path):
    file, address = small_set
    file.write_text("3 4")
    with pytest.raises(InputError, match="its hash differs"):
        fetch("tiny", tmp_path / "out", mirror=address)
    mine = tmp_path / "out" / file.name
    assert not mine.exists()
    mine.write_text("my own")
    with pytest.raises(InputError, match="differs from the published file"):
        fetch("tiny", tmp_path / "out", mirror=address)
    assert mine.read_text() == "my own"


def test_offline_it_says_what_to_get_and_where_to_put_it(small_set, tmp_path):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(
            InputError, match=r"some/where/archive/abc\.zip.*under A straight into .*out"
        ):
            fetch("tiny", tmp_path / "out", mirror=f"http://127.0.0.1:{deaf.getsockname()[1]}")


def checker(*arguments):
    command = [sys.executable, "-S", "-m", "checker", *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT / "ishop_mip", capture_output=True, text=True)


def test_the_checker_reads_the_papers_layout_and_names_the_instance_and_the_scope(tmp_path):
    (file := tmp_path / "mine.txt").write_text(
        paper_text(generate.paper_like(6, 5, seed=1)) + " 7 8"
    )
    solve(read(file), discount="paper-store", certificate=tmp_path / "proof")
    right = checker(file, tmp_path / "proof", "--discount", "paper-store")
    assert (right.returncode, "warning" in right.stderr) == (0, True)
    assert "'mine.txt' (products: 6, stores: 5), with the discount in store scope" in right.stdout
    wrong = checker(file, tmp_path / "proof")
    assert (wrong.returncode, "in basket scope" in wrong.stdout) == (1, True)
    file.write_text("2 2\n1 2\n3\n4 5")
    assert checker(file, tmp_path / "proof").returncode == 2


@needs_public_data
@pytest.mark.parametrize("name", SETS)
def test_the_stored_hashes_are_those_of_the_public_files(name):
    stored = {place.rpartition("/")[2]: digest for place, digest in SETS[name]["files"].items()}
    files = (DATA / name).iterdir()
    assert stored == {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in files}


@needs_public_data
def test_a_study_finds_our_certified_optima_unasked(tmp_path):
    flags = ["--methods", "greedy", "--runs", 1, "--workers", 1, "--out", tmp_path]
    ishop("study", DATA / "paper" / "5n20m_1.txt", *flags)
    assert Study.open(tmp_path).instances["5n20m_1.txt"].source == "certified"
    assert not (tmp_path / "references").exists()
    assert not Study.open(tmp_path).has_evaluations  # so a report has no plot of them


@needs_public_data
@pytest.mark.slow
@pytest.mark.first
@pytest.mark.parametrize("part", range(4))
@pytest.mark.parametrize(
    ("name", "scope"), [("paper", "basket"), ("paper", "store"), ("ishop-u", "none")]
)
def test_the_checker_accepts_each_stored_certificate_for_the_published_file(name, scope, part):
    from datetime import UTC, datetime

    from ishop_mip.checker.instance import read_instance
    from ishop_mip.checker.proof import verify

    discount = "none" if scope == "none" else f"paper-{scope}"
    for file in sorted((DATA / name).iterdir())[part::4]:
        (path,) = library.our_references().glob(f"{file.stem}.{scope}.*.certificate")
        verdict = verify(read_instance(file.read_bytes(), datetime.now(UTC), discount), path)
        assert float(verdict.total) == json.loads(path.with_suffix(".json").read_text())["total"]
