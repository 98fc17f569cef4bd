from tests.support.entities import printed
from tests.support.patches import PATCH_BITS, POSITION_BITS, Patch, packed


def test_patches_to_bits_and_back_whatever_their_indices(tmp_path):
    first, second = "('1', bits(37, 17), x\"A5\")", "('0', bits(2, 17), x\"3C\")"
    signals = "signal rising : patches_t(3 to 4); signal falling : patches_t(1 downto 0);"
    statements = f"""
        rising <= ({first}, {second}); falling <= ({second}, {first}); wait for 1 ns;
        print(to_string(to_bits(rising, {POSITION_BITS})));
        print(to_string(to_bits(falling, {POSITION_BITS})));
        print(to_string(to_patches(to_bits(rising, 6), 6) = rising));
        print(to_string(to_patches(to_bits(rising, 17), 17) = rising));
    """
    lines = printed(tmp_path, statements, signals, packages=["p4_deparser_framing_pkg"])
    bits = f"{packed([Patch(True, 37, 0xA5), Patch(False, 2, 0x3C)]):0{2 * PATCH_BITS}b}"
    assert lines == [bits, bits, "true", "true"]
