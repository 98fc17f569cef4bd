"""Plans small parsers, and runs frames through the plans."""

import random

import pytest

from p4_deparser import DeparserError
from verification.builder.programs import write
from verification.parsers import interpreter
from verification.parsers.trial import Trial


def assert_covers_everything(trial, frames=30):
    counts = trial.interpret(frames)
    assert counts["states"] == counts["possible_states"]
    assert counts["transitions"] == counts["possible_transitions"]


def parse(trial, data, port=0):
    model = trial.model()
    frame = model.arriving(data, port)
    return interpreter.parse(trial.design.parser, model, frame, random.Random(0))


def trial_of(builder, directory, width=64, depth=None):
    return Trial.of(write(directory / "p.json", builder.build()), directory, width, depth=depth)


def refusal(builder, directory, depth=None):
    with pytest.raises(DeparserError) as caught:
        trial_of(builder, directory, depth=depth)
    return str(caught.value)
