"""`reduced-imu-nav evaluate`, as a user runs it."""

import importlib.util
import json
import shutil
from base64 import b64decode
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest

from reduced_imu_nav.cli.main import main

MAIN = "3A1G+LTP+constraints"
ODD_NAME = '<b>R&D "run" {{7}}'


def run(*words):
    return main([str(word) for word in words])


def evaluate(out, *words, status=0):
    assert run("evaluate", "--warm-up", 35, *words, "--out", out) == status
    return json.loads((out / "results.json").read_text(), parse_constant=pytest.fail)


@pytest.fixture(scope="module")
def drive(tmp_path_factory):
    folder = tmp_path_factory.mktemp("drives") / "drive"
    assert run("simulate", "--out", folder, "--duration", 85, "--imu-rate", 20) == 0
    return folder


@pytest.fixture
def no_charts(monkeypatch):
    """Drawing takes longer than filtering, and other tests cover it."""
    monkeypatch.setattr("reduced_imu_nav.evaluation.reporting.charts._as_uri", lambda figure: "")


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.images, self.text = set(), [], {}, ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.tags.add(tag)
        self.addresses += [attributes[name] for name in ("src", "href") if name in attributes]
        if tag == "img":
            self.images[attributes["alt"]] = attributes["src"]

    def handle_data(self, data):
        self.text += data


def test_one_recording_gives_every_variant_and_an_offline_report(drive, tmp_path, capsys):
    results = evaluate(tmp_path, drive, "--jobs", 2)
    (recording,) = results["recordings"]
    variants = recording["variants"]
    assert (results["format_version"], recording["truth"]) == (1, "reference.csv")
    assert len(variants) == 10
    assert variants[MAIN]["outages"]["rms"] < variants["3A1G+LTP"]["outages"]["rms"]
    assert variants[MAIN]["with_gnss"]["rms"]["ve"] < 0.15
    assert (
        variants["3A1G+LTP"]["with_gnss"]["rms"]["pitch"]
        < (variants["3A1G"]["with_gnss"]["rms"]["pitch"])
    )
    printed = capsys.readouterr()
    assert "offsets removed" in printed.out
    assert f"{variants[MAIN]['outages']['rms']:.1f}" in printed.out
    assert "10/10" in printed.err

    page = Page(tmp_path / "report.html")
    assert all(address.startswith(("data:", "#")) for address in page.addresses)
    assert "script" not in page.tags
    assert len(page.images) == 5
    median = f"{variants[MAIN]['outages']['median']:.1f} m"
    assert f"With 3A1G, expect to be about {median}" in page.text
    assert f"{median}median error" in page.text
    assert "LTP" not in page.text + printed.out
    for address in page.images.values():
        assert ElementTree.fromstring(b64decode(address.partition(",")[2])).tag.endswith("svg")
    for heading in ("Input warnings", "Calibration", "offsets removed"):
        assert heading in page.text


def test_a_broken_recording_stops_nothing_and_names_stay_text(drive, tmp_path, capsys, no_charts):
    twins = [shutil.copytree(drive, tmp_path / parent / "drive") for parent in ("a", ODD_NAME)]
    (twins[1] / "reference.csv").unlink()
    broken = tmp_path / "broken"
    broken.mkdir()
    (broken / "imu.csv").write_text("<i>,b\n1,2\n")
    inputs = (broken, *twins, tmp_path / "absent", twins[0])
    results = evaluate(tmp_path / "out", *inputs, "--compare", "none", "--jobs", 2, status=1)

    recordings = {recording["name"]: recording for recording in results["recordings"]}
    assert list(recordings) == ["broken", "a/drive", f"{ODD_NAME}/drive", "absent"]
    assert [bool(r["error"]) for r in recordings.values()] == [True, False, False, True]
    without_reference = recordings[f"{ODD_NAME}/drive"]
    assert without_reference["truth"] == "fixes"
    assert without_reference["variants"][MAIN]["with_gnss"]["rms"]["pitch"] is None
    assert not any(without_reference["variants"][MAIN]["with_gnss"]["offset"].values())
    good = [recording["variants"][MAIN] for recording in list(recordings.values())[1:3]]
    errors = [outage["horizontal"] for variant in good for outage in variant["each_outage"]]
    assert results["joint"][MAIN]["rms"] == pytest.approx(np.sqrt(np.mean(np.square(errors))))

    printed = capsys.readouterr()
    assert "withheld fixes" in printed.out
    assert "heading's sigma" in printed.out
    assert "all recordings together" in printed.out
    assert "2 of 4" in printed.err
    page = Page(tmp_path / "out" / "report.html")
    assert f"{ODD_NAME}/drive" in page.text
    assert "i" not in page.tags


def test_a_topic_and_a_tum_file_serve_as_truth(drive, tmp_path, no_charts):
    def outages(name, *words):
        results = evaluate(tmp_path / name, *words, "--compare", "none")
        return results["recordings"][0]["variants"][MAIN]["outages"]

    assert run("convert", drive, "--out", tmp_path / "bag") == 0
    from_table = outages("csv", drive)["rms"]
    assert outages("topic", tmp_path / "bag")["rms"] == pytest.approx(from_table, rel=1e-3)

    # The trajectory with all of GNSS stands in for a survey system's.
    assert run("replay", drive, "--out", tmp_path / "replayed") == 0
    (tum,) = (tmp_path / "replayed").glob("*.tum")
    from_poses = outages("tum", drive, "--reference", tum)
    from_places = outages("places", drive, "--reference", tum.with_name("trajectory.csv"))
    assert from_poses["rms"] == pytest.approx(from_places["rms"], abs=0.01)
    assert from_poses["rms"] != pytest.approx(from_table, abs=0.01)


def test_a_short_recording_gets_the_figures_with_gnss_and_a_remedy(drive, tmp_path):
    (recording,) = evaluate(tmp_path, drive, "--compare", "none", "--end", 45)["recordings"]
    assert recording["variants"][MAIN]["outages"] is None
    assert recording["variants"][MAIN]["with_gnss"]["samples"] > 200
    assert any("--outage-length" in note for note in recording["notes"])
    assert set(Page(tmp_path / "report.html").images) >= {"Track", "Estimated terrain"}


def test_outage_length_and_spacing_are_options(drive, tmp_path, no_charts):
    words = "--compare none --outage-length 10 --outage-spacing 20 --warm-up 20 --min-travel 0"
    variant = evaluate(tmp_path, drive, *words.split())["recordings"][0]["variants"][MAIN]
    assert np.diff([outage["start"] for outage in variant["each_outage"]]) == pytest.approx(10)
    assert variant["outages"]["curves"]["t"][-1] == 10
    assert variant["outages"]["curves"]["horizontal"][-1] == variant["outages"]["rms"]


def test_a_truth_that_cannot_serve_is_explained(drive, tmp_path, capsys):
    other_clock = tmp_path / "other.csv"
    other_clock.write_text("t,lat,lon\n1,51,-114\n2,51,-114\n")
    for truth, words in ((other_clock, "clock"), (tmp_path / "absent.tum", "does not exist")):
        evaluate(tmp_path / "out", drive, "--reference", truth, "--overwrite", status=1)
        assert words in capsys.readouterr().err
    assert run("evaluate", drive, tmp_path, "--reference", other_clock, "--out", tmp_path) == 1
    assert "one recording" in capsys.readouterr().err


def test_a_parked_vehicle_has_nothing_to_evaluate(tmp_path, capsys):
    assert run("simulate", "--out", tmp_path, "--scenario", "parked", "--duration", 20) == 0
    evaluate(tmp_path, tmp_path, "--compare", "none", status=1)
    assert "never aligned" in capsys.readouterr().err


def test_outage_figures_agree_with_the_outside_scorer(shared, tmp_path, no_charts):
    spec = importlib.util.spec_from_file_location("scorer", shared / "tools" / "score_outages.py")
    scorer = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(scorer)

    def navigate(folder):
        assert run("replay", folder, "--out", folder / "out", "-p", "output_rate:=10") == 0
        return scorer.read_table(folder / "out" / "trajectory.csv")

    drive = shared / "drives" / "town_short"
    theirs = scorer.score([drive], navigate)
    words = "--compare none --reference fixes --warm-up 60"
    ours = evaluate(tmp_path, drive, *words.split())["joint"][MAIN]
    assert [ours["rms"], ours["median"], ours["worst"]] == pytest.approx(
        [theirs["rms_m"], theirs["median_m"], theirs["worst_m"]], abs=0.01
    )
    assert 100 * ours["median_share_of_distance"] == pytest.approx(theirs["median_%"], abs=0.01)
    assert 100 * ours["inside_95"] == pytest.approx(theirs["inside_95_%"])


def test_a_reduced_imu_is_evaluated_on_the_axes_that_it_has(drive, tmp_path, no_charts):
    shutil.copy(drive / "gnss.csv", tmp_path)
    rows = [line.split(",") for line in (drive / "imu.csv").read_text().splitlines()]
    (tmp_path / "imu.csv").write_text("".join(f"{r[0]},{r[1]},{r[2]},{r[6]}\n" for r in rows))
    (recording,) = evaluate(tmp_path, tmp_path, "--compare", "sensors", "--end", 40)["recordings"]
    assert list(recording["variants"]) == ["2A1G+LTP+constraints"]
    assert any("2A1G takes its place" in note for note in recording["notes"])


def test_portals_change_a_long_outage_by_their_seed_and_nothing_else(tmp_path, no_charts):
    drive = tmp_path / "drive"
    assert run("simulate", "--out", drive, "--duration", 180, "--imu-rate", 10) == 0
    usual = (drive, "--compare", "none", "--outage-length", 120, "--jobs", 1)
    options = ((), ("--portals",), ("--portals",), ("--portals", "--seed", 1))
    results = [evaluate(tmp_path / str(n), *usual, *more) for n, more in enumerate(options)]
    clean, tunnel, again, other = (r["recordings"][0]["variants"][MAIN] for r in results)
    assert tunnel == again
    assert clean["with_gnss"] == tunnel["with_gnss"]
    outages = [outage for score in (clean, tunnel, other) for outage in score["each_outage"]]
    assert len({outage["start"] for outage in outages}) == 1
    assert len({outage["horizontal"] for outage in outages}) == 3
    assert [r["protocol"]["portals"] for r in results[:2]] == [False, True]
    assert "simulated portals" in Page(tmp_path / "1" / "report.html").text
    assert "simulated portals" not in Page(tmp_path / "0" / "report.html").text
