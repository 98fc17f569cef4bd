import re
from pathlib import Path

import pytest

from p4_deparser.system.resources import FOLDERS, static_rtl


@pytest.mark.parametrize("folder", FOLDERS)
def test_each_static_entity_has_a_bench_in_the_folder_of_its_part(folder):
    vhdl = "".join(file.read_text() for file in static_rtl(folder) if file.parent.name == folder)
    benches = "".join(file.read_text() for file in Path(__file__).with_name(folder).glob("*.py"))
    entities = re.findall(r"^entity (\w+)", vhdl, re.MULTILINE)
    assert entities
    assert [name for name in entities if not re.search(rf"\b{name}\b", benches)] == []
