"""The small deparsers that are checked formally."""

from pathlib import Path

import yaml

from verification.configuration import Configuration, Variable

DEPTHS: dict[str, dict[str, int]] = yaml.safe_load(
    Path(__file__).with_name("depths.yaml").read_text(encoding="utf-8")
)
"""By design and property: the cycles that stand in for a proof."""

DESIGNS = {
    "one_stage": Configuration(headers=(1, 3), width=16, cuts=()),
    "cascade": Configuration(headers=(1, 2), width=16, cuts=(1,)),
    "strands": Configuration(headers=(1, 2), width=16, cuts=(1,), in_strands=True),
    "variable": Configuration(headers=(Variable(0, 3),), width=16),
    "restricted": Configuration(
        headers=(1, 1), sets=((), (0,), (0, 1)), paths="parser", width=16, cuts=(1,)
    ),
    "output_queue": Configuration(headers=(3,), width=16, register_ready=True),
    "repeated_emit": Configuration(headers=(1, 2), order=(0, 1, 0), width=32, cuts=()),
    "one_lane": Configuration(headers=(2, 1), width=8, cuts=(1,)),
    "all_together": Configuration(
        headers=(3, Variable(1, 5, step=2)),
        sets=((), (0,), (0, 1)),
        paths="parser",
        width=32,
        cuts=(1,),
        user_width=2,
        register_ready=True,
    ),
}
