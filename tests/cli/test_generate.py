import codecs
import json
import re
import shutil
import sys

import pytest

import p4_deparser as package
from tests.support.checkout import run
from tests.support.cli import p4_deparser
from tests.support.directories import snapshot
from verification.paths import PROGRAMS, ROOT

T1 = PROGRAMS / "t1.json"
TEXT = T1.read_text()


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    directory = tmp_path_factory.mktemp("reference")
    p4_deparser("generate", T1, "--width", 64, "-o", directory)
    return directory


@pytest.fixture
def refused(reference, tmp_path):
    """Generates into a used directory and a new one, and returns the message of the refusal."""

    def attempt(program, *options):
        shutil.copytree(reference, tmp_path / "used")
        before = snapshot(tmp_path)
        for directory in ("used", "new/deep"):
            outcome = p4_deparser(
                "generate", program, *options, "-o", tmp_path / directory, status=2
            )
        assert snapshot(tmp_path) == before
        assert outcome.out == ""
        return outcome.err

    return attempt


def edited(change):
    document = json.loads(TEXT)
    change(document)
    return json.dumps(document, indent=1)


def ethernet_fields(document):
    return next(t for t in document["header_types"] if t["name"] == "ethernet_t")["fields"]


def backwards(pairs):
    return dict(reversed(pairs))


@pytest.mark.parametrize(
    "content",
    [
        pytest.param(codecs.BOM_UTF8 + TEXT.encode(), id="byte-order mark"),
        pytest.param(TEXT.encode("utf-16"), id="UTF-16"),
        pytest.param(codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"), id="big-endian UTF-16"),
        pytest.param(TEXT.encode("utf-16-le"), id="UTF-16 without a mark"),
        pytest.param(TEXT.replace("\n", "\r\n").encode(), id="CRLF"),
    ],
)
def test_however_the_program_was_saved_the_bytes_are_the_same(content, reference, tmp_path):
    program = tmp_path / "mon programme compilé.json"
    program.write_bytes(content)
    p4_deparser("generate", program, "--width", 64, "-o", tmp_path / "sortie générée")
    assert snapshot(tmp_path / "sortie générée") == snapshot(reference)


def test_the_order_of_the_keys_changes_only_the_hashes(reference, tmp_path):
    program = tmp_path / "p.json"
    program.write_text(json.dumps(json.loads(TEXT, object_pairs_hook=backwards)))
    p4_deparser("generate", program, "--width", 64, "-o", tmp_path / "out")
    ours, theirs = (
        {name: re.sub(rb"[0-9a-f]{64}", b"", text) for name, text in snapshot(directory).items()}
        for directory in (tmp_path / "out", reference)
    )
    assert ours == theirs


def test_the_bytes_do_not_depend_on_the_process(tmp_path):
    for seed, locale in (("1", "C"), ("2", "C.UTF-8")):
        command = (
            "p4-deparser",
            "generate",
            PROGRAMS / "srv6.json",
            "--paths=reachable",
            "-o",
            seed,
        )
        run(*command, cwd=tmp_path, env={"PYTHONHASHSEED": seed, "LC_ALL": locale})
    assert snapshot(tmp_path / "1") == snapshot(tmp_path / "2")
    everything = b"".join(snapshot(tmp_path / "1").values()).decode()
    assert str(ROOT) not in everything and str(tmp_path) not in everything


CUT = TEXT[: len(TEXT) // 2].rstrip()
BAD_PROGRAMS = {
    "empty": ("", "empty"),
    "cut": (CUT, f"line {CUT.count(chr(10)) + 1}"),
    "P4 source": ((PROGRAMS / "t1.p4").read_text(), "p4c-bm2-ss"),
    "P4Info as text": ('pkg_info {\n  arch: "v1model"\n}\n', "P4Info"),
    "P4Info as JSON": ('{"pkgInfo": {"arch": "v1model"}, "typeInfo": {}}', "P4Info"),
    "unknown header": (edited(lambda d: d["deparsers"][0]["order"].append("ghost")), "ghost"),
    "part of a byte": (edited(lambda d: ethernet_fields(d).append(["x", 3])), "whole number"),
    "missing key": (edited(lambda d: d["headers"][2].pop("header_type")), "headers[2]"),
    "wrong type": (edited(lambda d: d["deparsers"][0].update(order=7)), "deparsers[0].order"),
    "no deparser": (edited(lambda d: d.update(deparsers=[])), "no deparser"),
    "newer format": (edited(lambda d: d["__meta__"].update(version=[3, 0])), "version"),
    "deep nesting": ("[" * 100_000, "nest"),
}


@pytest.mark.parametrize(("text", "cause"), BAD_PROGRAMS.values(), ids=BAD_PROGRAMS)
def test_a_bad_program_is_refused_with_its_file_and_cause(text, cause, refused, tmp_path_factory):
    program = tmp_path_factory.mktemp("input") / "program.json"
    program.write_text(text)
    message = refused(program)
    assert str(program) in message and cause in message


@pytest.mark.parametrize("name", ["absent.json", "."])
def test_a_program_that_cannot_be_read_is_refused(name, refused):
    assert str(PROGRAMS / name) in refused(PROGRAMS / name)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        *((f"--width={width}", "power of two") for width in (0, -8, 4, 24, 4096)),
        ("--width=wide", "'wide'"),
        ("--paths=some", "reachable"),
        ("--deparser=other", "other"),
        ("--name=entity", "reserved word"),
        ("--name=../up", "not a legal"),
        ("--max-latency=0", "1 or more"),
        ("--user-width=8", "only with verilog"),
        ("--verilog --user-width=0", "user_width"),
        ("--wid=64", "--wid"),
    ],
)
def test_a_bad_option_is_refused(options, cause, refused):
    assert cause in refused(T1, *options.split())


def test_several_deparsers_are_listed(refused):
    message = refused(PROGRAMS / "psa.json")
    deparsers = json.loads((PROGRAMS / "psa.json").read_text())["deparsers"]
    assert len(deparsers) == 2 and all(deparser["name"] in message for deparser in deparsers)


@pytest.mark.parametrize("output", ["file", "file/below", "dangling", "x" * 300])
def test_an_output_that_cannot_be_written_is_refused(output, tmp_path):
    (tmp_path / "file").write_text("mine")
    (tmp_path / "dangling").symlink_to("nowhere")
    before = snapshot(tmp_path)
    assert "cannot write" in p4_deparser("generate", T1, "-o", tmp_path / output, status=2).err
    assert snapshot(tmp_path) == before


def test_verilog_without_ghdl_says_what_to_install(refused, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert "install ghdl" in refused(T1, "--verilog")


def test_generating_again_leaves_no_stale_file(reference, tmp_path):
    p4_deparser(
        "generate",
        PROGRAMS / "t2.json",
        "--width",
        64,
        "--max-latency",
        2,
        "--verilog",
        "-o",
        tmp_path,
    )
    assert {"deparser.v", "deparser_pkg.sv"} < snapshot(tmp_path).keys()
    (tmp_path / "deparser_wrapper.vhd").write_bytes(b"mine")
    p4_deparser("generate", T1, "--width", 64, "-o", tmp_path)
    assert snapshot(tmp_path) == snapshot(reference) | {"deparser_wrapper.vhd": b"mine"}


def test_the_verilog_has_the_chosen_generics(tmp_path):
    def module(**generics):
        generated = package.generate(T1, tmp_path, width=64, verilog=True, user_width=5, **generics)
        return generated.verilog_files[-1].read_text()

    assert module() != module(register_ready=True)
    (tmp_path / "top.sv").write_text(
        "module top; wire [4:0] user; deparser core(.m_packet_tuser(user)); endmodule"
    )
    assert run("iverilog", "-g2012", "-tnull", "deparser.v", "top.sv", cwd=tmp_path) == ""
    assert json.loads((tmp_path / "deparser.manifest.json").read_text())["verilog"] == {
        "files": ["deparser_pkg.sv", "deparser.v"],
        "user_width": 5,
        "register_ready": True,
    }


def test_warnings_go_to_standard_error(tmp_path):
    outcome = p4_deparser("generate", PROGRAMS / "vxlan.json", "--paths=parser", "-o", tmp_path)
    assert "p4-deparser: warning:" in outcome.err and "warning:" not in outcome.out


def test_the_api_writes_what_the_command_writes(reference, tmp_path):
    generated = package.generate(str(T1), str(tmp_path), width=64)
    assert snapshot(tmp_path) == snapshot(reference)
    described = json.loads(generated.manifest.read_text())
    assert generated.files == tuple(tmp_path / name for name in described["files"])
    assert generated.latency == described["latency"]


@pytest.mark.parametrize(
    "option",
    [
        {"width": "64"},
        {"width": 64.0},
        {"paths": None},
        {"deparser": 1},
        {"name": 7},
        {"max_latency": True},
        {"verilog": "no"},
        {"register_ready": "yes"},
    ],
)
def test_the_api_refuses_a_value_of_the_wrong_type(option, tmp_path):
    with pytest.raises(package.DeparserError, match=f"{next(iter(option))} must be"):
        package.generate(T1, tmp_path, **option)


def test_the_public_names_exist():
    assert package.__all__ == ["DeparserError", "Generated", "generate", "inspect"]
    assert all(callable(getattr(package, name)) for name in package.__all__)


def test_generating_loads_none_of_the_simulation_packages(tmp_path):
    command = (sys.executable, "-X", "importtime", "-m", "p4_deparser", "generate", T1, "-o", ".")
    loaded = {line.split("|")[-1].strip() for line in run(*command, cwd=tmp_path).splitlines()}
    assert "jinja2" in loaded
    assert not loaded & {"cocotb", "edalize", "fusesoc", "scapy", "tqdm", "yaml"}


def test_help_lists_the_commands_and_no_command_is_an_error():
    usage = p4_deparser("--help").out
    assert all(name in usage for name in ("generate", "inspect", "sim", "synth", "cores-root"))
    assert "COMMAND" in p4_deparser(status=2).err
    assert p4_deparser("cores-root").out == f"{ROOT}\n"
