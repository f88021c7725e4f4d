import pytest

from ifir_hw import InputError, load_spec
from ifir_hw.devices import DEVICES, device_of_part, find_device

LOWPASS = {"type": "lowpass", "passband": 0.1, "stopband": 0.2, "ripple_db": 1, "attenuation_db": 40}


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("XC7Z010-1CLG400C", "xc7z010"),
        ("xc7z020clg484-1", "xc7z020"),
        ("XC7Z007S CLG225", "xc7z007s"),
        ("7z020clg400-1", "xc7z020"),
        ("xc7a35ticsg324-1L", "xc7a35t"),
        ("XA7S6-2CPGA196I", "xc7s6"),
        ("XC7S15-1FTGB196C", "xc7s15"),
        ("XC7S100-1FGGA484C", "xc7s100"),
        ("5CSEMA5F31C6", "5csea5"),
        ("5CSEBA6U23I7N", "5csea6"),
        ("5CSXFC6D6F31C6", "5csea6"),
        ("5CEBA4F23C7", "5cea4"),
        ("5CGXFC5C6F27C7", "5cea5"),
        ("EP4CE6E22C8N", "ep4ce6"),
        ("EP4CE10F17C8", "ep4ce10"),
        ("EP4CE115F29C7", "ep4ce115"),
        ("10M08SAE144C8G", "10m08"),
        ("10M50DAF484C7G", "10m50"),
        ("LFE5U-25F-6BG381C", "ecp5-25f"),
        ("LFE5UM5G-85F-8BG381C", "ecp5-85f"),
        ("iCE40UP5K-SG48I", "ice40-up5k"),
        ("ICE40HX4K-TQ144", "ice40-hx8k"),
        ("GW1NR-LV9QN88PC6/I5", "gw1n-9"),
        ("GW2AR-LV18QN88C8/I7", "gw2a-18"),
        ("ECP5 85F", "ecp5-85f"),
        ("Cyclone V", "5csea5"),
        ("MAX10", "10m50"),
        ("ASIC", "generic"),
    ],
)
def test_a_part_number_or_a_family_finds_its_device(written, name):
    assert load_spec(**LOWPASS, target=written).target == name


def test_no_devices_name_is_taken_for_another_device():
    assert [name for name, device in DEVICES.items() if device_of_part(name) not in (device, None)] == []


@pytest.mark.parametrize(
    ("written", "start"),
    [
        ("XC7Z030-1SBG485C", "is unknown; did you mean xc7z020"),
        ("EP4CE30F23C8", "is unknown; did you mean ep4ce22"),
        ("5CSEBA2U19C8", "is unknown; did you mean 5c"),
        ("ecp5-24f", "is unknown; did you mean ecp5-25f"),
        ("ice4-up5k", "is unknown; did you mean ice40-up5k"),
        ("M2GL010-VF400", "is unknown; for any other"),
        ("", "is unknown; for any other"),
    ],
)
def test_an_unknown_part_is_told_the_nearest_and_generic(written, start):
    with pytest.raises(InputError, match=f"{start}.* use generic"):
        find_device(written)
