"""A short run of the fuzzer in verification/fuzz.py."""

from collections import Counter

import pytest

import p4_deparser
from p4_deparser import DeparserError, analysis, bmv2
from verification import fuzz
from verification.paths import PROGRAMS


def test_reader_and_analysis_give_a_result_or_a_refusal(tmp_path):
    outcomes = Counter()
    path = tmp_path / "p.json"
    for seed in range(10_000, 10_600):
        case = fuzz.make_case(seed)
        path.write_bytes(case.content)
        try:
            program = bmv2.read_program(path)
            deparser = program.deparser(case.options["deparser"])
            analysis.analyse(program, deparser, case.options["paths"])
            outcomes["analysed"] += 1
        except DeparserError as error:
            assert str(error).startswith(f"{path}: "), seed
            outcomes["refused"] += 1
    assert min(outcomes["analysed"], outcomes["refused"]) > 100


def test_through_to_vhdl_under_caps(capsys):
    assert fuzz.main(["--cases", "30", "--simulate-every", "10"]) == 0
    assert " 0 elaborated" not in capsys.readouterr().out


def test_the_cases_have_each_option_with_and_without_a_parser():
    drawn = [fuzz.make_case(seed).options for seed in range(100)]
    for option in ("checksums", "buffer", "min_length"):
        assert {"with_parser" in options for options in drawn if option in options} == {False, True}


@pytest.mark.parametrize(
    ("simulate", "passing", "fault", "verdict"),
    [
        (False, "elaborated", ("end architecture", "nonsense;end architecture"), '"nonsense"'),
        (True, "simulated", ("and room;", "and not room;"), "parser_transitions: "),
    ],
)
def test_the_fuzzer_notices_a_broken_parser(simulate, passing, fault, verdict, monkeypatch):
    options = {"width": 64, "deparser": "deparser", "with_parser": True}
    case = fuzz.Case((PROGRAMS / "t1.json").read_bytes(), options)
    assert fuzz.run_case(case, simulate=simulate) == passing
    generate = p4_deparser.generate

    def generate_and_break(*arguments, **options):
        generated = generate(*arguments, **options)
        (shell,) = (file for file in generated.files if file.stem.endswith("parser_shell"))
        shell.write_text(shell.read_text().replace(*fault))
        return generated

    monkeypatch.setattr(p4_deparser, "generate", generate_and_break)
    assert verdict in fuzz.run_case(case, simulate=simulate)


@pytest.mark.parametrize(
    ("fault", "verdict"),
    [
        (lambda: {}["key"], "KeyError"),
        (lambda: bytearray(2 * fuzz.MEMORY_BYTES), "MemoryError"),
        (lambda: any(iter(bool, True)), "took more than 1 s"),
    ],
)
def test_the_fuzzer_notices_a_crash_and_both_caps(fault, verdict, monkeypatch):
    monkeypatch.setattr(fuzz, "CPU_SECONDS", 1)
    monkeypatch.setattr(p4_deparser, "generate", lambda *_: fault())
    case = fuzz.Case((PROGRAMS / "t1.json").read_bytes(), {})
    assert verdict in fuzz.run_case(case, simulate=False)
