import errno
import json
from pathlib import Path

import pytest

from p4_deparser import DeparserError
from p4_deparser.writers.output import write_directory
from tests.support.directories import snapshot

STATIC = "p4_deparser_pkg.vhd"
TWO_STAGES = {STATIC: "static\n", "a_stage_1.vhd": "one\n", "a_stage_2.vhd": "two\n", "a.vhd": "2"}
ONE_STAGE = {STATIC: "static\n", "a_stage_1.vhd": "both\n", "a.vhd": "1"}
NEW_STATIC = "p4_deparser_new_pkg.vhd"
NEXT_RELEASE = {NEW_STATIC: "new\n", STATIC: "uses the new\n", "b.vhd": "b"}


def write(directory, files, entity="a"):
    warnings = []
    description = {"format": 1, "entity": entity, "files": list(files)}
    write_directory(directory, files, description, warnings.append)
    return warnings


@pytest.fixture
def out(tmp_path):
    write(tmp_path / "out", TWO_STAGES)
    return tmp_path / "out"


def test_writing_again_equals_writing_afresh_but_for_the_users_files(out, tmp_path):
    users = {"notes.txt": b"mine", "a_wrapper.vhd": b"mine", "p4_deparser_mine.vhd": b"mine"}
    for name, content in users.items():
        (out / name).write_bytes(content)
    assert write(out, ONE_STAGE) == []
    write(tmp_path / "fresh", ONE_STAGE)
    assert snapshot(out) == snapshot(tmp_path / "fresh") | users


def test_unchanged_files_are_not_touched(out):
    before = (out / STATIC).stat()
    write(out, ONE_STAGE)
    after = (out / STATIC).stat()
    assert (after.st_ino, after.st_mtime_ns) == (before.st_ino, before.st_mtime_ns)


def test_a_users_file_in_the_way_is_refused(tmp_path):
    (tmp_path / "a.vhd").write_text("mine")
    with pytest.raises(DeparserError, match=r"a\.vhd is in no manifest"):
        write(tmp_path, ONE_STAGE)
    assert snapshot(tmp_path) == {"a.vhd": b"mine"}


@pytest.mark.parametrize("text", ["", "[]", '{"entity": "a", "files": 3}', '{"mine": true}'])
def test_a_manifest_that_is_not_ours_is_not_overwritten(tmp_path, text):
    (tmp_path / "a.manifest.json").write_text(text)
    with pytest.raises(DeparserError, match=r"a\.manifest\.json is in no manifest"):
        write(tmp_path, ONE_STAGE)


def test_an_edited_file_is_not_overwritten(out):
    (out / "a.vhd").write_text("edited")
    before = snapshot(out)
    with pytest.raises(DeparserError, match=r"a\.vhd was edited"):
        write(out, ONE_STAGE)
    assert snapshot(out) == before


def test_an_edited_stale_file_stays_with_a_warning(out):
    (out / "a_stage_2.vhd").write_text("edited")
    (warning,) = write(out, ONE_STAGE)
    assert "a_stage_2.vhd" in warning
    assert (out / "a_stage_2.vhd").read_text() == "edited"


def test_changed_line_ends_are_no_edit(out):
    for file in out.iterdir():
        file.write_bytes(file.read_bytes().replace(b"\n", b"\r\n"))
    assert write(out, ONE_STAGE) == []
    assert not (out / "a_stage_2.vhd").exists()


def test_a_link_is_neither_replaced_nor_written_through(out, tmp_path):
    (out / "a.vhd").rename(tmp_path / "elsewhere.vhd")
    (out / "a.vhd").symlink_to(tmp_path / "elsewhere.vhd")
    with pytest.raises(DeparserError, match="would be overwritten"):
        write(out, ONE_STAGE)
    assert (out / "a.vhd").read_text() == "2"


def test_a_manifest_cannot_have_other_files_removed(out, tmp_path):
    (out / "a_mine").mkdir()
    users = ["notes.txt", "../a_outside.vhd", "a_mine/../../a_outside.vhd", "a_mine"]
    (out / "notes.txt").write_text("mine")
    (tmp_path / "a_outside.vhd").write_text("mine")
    (out / "a.manifest.json").write_text(
        json.dumps({"entity": "a", "files": [*TWO_STAGES, *users]})
    )
    write(out, ONE_STAGE)
    assert all((out / name).exists() for name in users)
    assert not (out / "a_stage_2.vhd").exists()


def test_two_entities_share_a_directory(out):
    before = snapshot(out)
    assert write(out, {STATIC: "static\n", "b.vhd": "b"}, "b") == []
    assert write(out, {"b.vhd": "b"}, "b") == []
    assert snapshot(out).items() >= before.items()


def test_another_entitys_file_is_refused(out):
    with pytest.raises(DeparserError, match="belongs to 'a'"):
        write(out, {"a_stage_1.vhd": "top"}, "a_stage_1")


def test_a_new_release_replaces_shared_static_files_and_says_so(out):
    (warning,) = write(out, {STATIC: "newer\n", "b.vhd": "b"}, "b")
    assert "'a' from another release" in warning
    assert write(out, ONE_STAGE | {STATIC: "newer\n"}) == []


def edit_manifest(path, change):
    document = json.loads(path.read_text())
    change(document)
    path.write_text(json.dumps(document))


@pytest.mark.parametrize("has_digests", [True, False])
def test_a_neighbours_manifest_gains_the_new_static_files(out, has_digests):
    path = out / "a.manifest.json"
    edit_manifest(path, lambda document: document.update(notes={"mine": [1]}))
    if not has_digests:
        edit_manifest(path, lambda document: document.pop("sha256"))
    before = json.loads(path.read_text())
    assert len(write(out, NEXT_RELEASE, "b")) == 1
    digests = json.loads((out / "b.manifest.json").read_text())["sha256"]
    del digests["b.vhd"]
    assert json.loads(path.read_text()) == before | {
        "files": [NEW_STATIC, *TWO_STAGES],
        "sha256": before.get("sha256", {}) | digests,
    }
    write(out, {"b.vhd": "b"}, "b")
    assert (out / NEW_STATIC).exists()


def test_a_manifest_of_another_format_is_left_alone(out):
    edit_manifest(out / "a.manifest.json", lambda document: document.update(format=2))
    before = (out / "a.manifest.json").read_bytes()
    assert len(write(out, NEXT_RELEASE, "b")) == 1
    assert (out / "a.manifest.json").read_bytes() == before


def test_a_neighbours_manifest_that_is_a_link_is_refused(out, tmp_path):
    (out / "a.manifest.json").rename(tmp_path / "elsewhere.json")
    (out / "a.manifest.json").symlink_to(tmp_path / "elsewhere.json")
    before = snapshot(tmp_path)
    with pytest.raises(DeparserError, match=r"a\.manifest\.json is a link"):
        write(out, NEXT_RELEASE, "b")
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize("failing_step", range(7))
def test_a_neighbours_manifest_changes_with_the_rest_or_not_at_all(out, monkeypatch, failing_step):
    before, rename, calls = snapshot(out), Path.rename, iter(range(100))

    def failing(*arguments):
        if next(calls) == failing_step:
            raise OSError(errno.ENOSPC, "No space")
        return rename(*arguments)

    monkeypatch.setattr(Path, "rename", failing)
    with pytest.raises(DeparserError):
        write(out, NEXT_RELEASE, "b")
    assert snapshot(out) == before


def test_a_name_that_differs_only_in_case_replaces_the_entity(out):
    write(out, {STATIC: "static\n", "A.vhd": "top"}, "A")
    assert sorted(snapshot(out)) == ["A.manifest.json", "A.vhd", STATIC]


@pytest.mark.parametrize("existing", [True, False])
@pytest.mark.parametrize("operation", ["write_bytes", "rename"])
@pytest.mark.parametrize(
    ("failure", "seen"),
    [(OSError(errno.ENOSPC, "No space"), DeparserError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failure_at_any_step_changes_nothing(
    out, tmp_path, monkeypatch, existing, operation, failure, seen
):
    directory = out if existing else tmp_path / "new" / "deep"
    before = snapshot(tmp_path)
    real = getattr(Path, operation)
    steps = {"write_bytes": 3 if existing else 4, "rename": 7 if existing else 4}[operation]
    for failing_step in range(steps):
        calls = iter(range(100))

        def failing(*arguments, calls=calls, failing_step=failing_step):
            if next(calls) == failing_step:
                raise failure
            return real(*arguments)

        monkeypatch.setattr(Path, operation, failing)
        with pytest.raises(seen):
            write(directory, ONE_STAGE)
        assert snapshot(tmp_path) == before
