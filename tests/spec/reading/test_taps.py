"""Tap files as tools and spreadsheets save them."""

import numpy as np
import pytest
import soundfile
from scipy.io import savemat

from ifir_hw import InputError, load_spec
from ifir_hw.spec.reading.taps import read_taps

TAPS = (-0.125, 0.25, 1.5, 0.25, -0.125)


def read(folder, content, name="taps.csv", bits=None):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read_taps(folder / name, bits)


@pytest.mark.parametrize(
    "content",
    [
        "-0.125\n0.25\n1.5\n0.25\n-0.125",
        "-0.125,0.25,1.5,0.25,-0.125\n",
        "-0.125 0.25 1.5  0.25 -0.125\n",
        "-0.125,\r\n0.25,\r\n1.5,\r\n0.25,\r\n-0.125,\r\n\r\n",
        "-0,125;0,25;1,5;0,25;-0,125",
        "-0,125\n0,25\n1,5\n0,25\n-0,125\n",
        '"-0,125","0,25","1,5","0,25","-0,125"',
        "Lowpass, 5 taps\n\ncoefficient\n-1.25e-1\n2.5E-1\n+1.5\n.25\n\u22120.125\n",
        "n;h\n0;-0,125\n1;0,25\n2;1,5\n3;0,25\n4;-0,125\n",
        "1,-0.125\n2,0.25\n3,1.5\n4,0.25\n5,-0.125\n",
        ",0\n0,-0.125\n1,0.25\n2,1.5\n3,0.25\n4,-0.125\n",
        "h,index\n-0.125,0\n0.25,1\n1.5,2\n0.25,3\n-0.125,4\n",
        "h,note\n-0.125,the first\n0.25,\n1.5,centre\n0.25,\n-0.125,\n",
        "time,h\n(s),(V)\n0.0,-0.125\n0.1,0.25\n0.2,1.5\n0.3,0.25\n0.4,-0.125\n",
        "Measured\nChannel 1\n-0.125\n0.25\n1.5\n0.25\n-0.125",
        ",,tap\n,,-0.125\n,,0.25\n,,1.5\n,,0.25\n,,-0.125",
        "np.array([-0.125, 0.25, 1.5, 0.25, -0.125])",
        "% from MATLAB\nh = [-0.125 0.25 1.5 ...\n 0.25 -0.125];\n",
        "const float h[] = {-0.125, 0.25, 1.5, 0.25, -0.125};",
        "taps,-0.125,0.25,1.5,0.25,-0.125",
        "Größe\n-0.125\n0.25\n1.5\n0.25\n-0.125".encode("cp1252"),
        "-0.125\t0.25\t1.5\t0.25\t-0.125\r\n".encode("utf-16"),
        "; made by hand\nRadix = 10;\nCoefData = -0.125,\n0.25, 1.5, 0.25, -0.125; the end\n",
    ],
)
def test_text(tmp_path, content):
    assert read(tmp_path, content) == TAPS


@pytest.mark.parametrize(
    "content",
    [
        "radix=10; coefdata=-3,100,-3;",
        "radix=16;\ncoefficient_width=10;\ncoefdata=\n3fd,\n064,\n3fd;",
        "memory_initialization_radix=16;\nmemory_initialization_vector=fffd 0064 fffd;",
        "radix=2;\ncoefdata=11111101,01100100,11111101;",
    ],
)
def test_coe_is_twos_complement(tmp_path, content):
    assert read(tmp_path, content, "taps.COE") == (-3, 100, -3)


@pytest.mark.parametrize("shape", [(5,), (1, 5), (5, 1)])
def test_arrays(tmp_path, shape):
    taps = np.reshape(TAPS, shape)
    np.save(tmp_path / "h.npy", taps)
    savemat(tmp_path / "h.mat", {"b": taps, "a": 1, "note": "lowpass"})
    assert read_taps(tmp_path / "h.npy") == read_taps(tmp_path / "h.mat") == TAPS


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("h.csv", "1,200\n3,400\n1,200\n", "line 1.*two columns or one number"),
        ("h.csv", "0.1\n0.2x\n0.1\n", "line 2: '0.2x' is not a number"),
        ("h.csv", "nan\n0.2\n0.1\n", "line 1: 'nan' is not a number"),
        ("h.csv", "0.1,,0.1\n", "an empty cell"),
        ("h.csv", "0.1,0.5\n0.2,0.6\n0.1,0.7\n", "one row or one column"),
        ("h.csv", "h\n(0.125)\n0.25\n(0.125)\n", "line 2.*may mean that it is negative"),
        ("h.csv", 'h\n""\n0.25\n0.1\n', "line 2.*neither a header nor a row"),
        ("h.csv", 'h\n0.1\n""\n0.1\n', "line 3: an empty cell"),
        ("h.csv", "h\nabout -0.1\n0.25\n-0.1\n", "line 2.*neither a header nor a row"),
        ("h.csv", "n,h\nabout 0,5\n1,7\n2,5\n", "line 2.*neither a header nor a row"),
        ("h.csv", "n;h\n0;-125\n1;2.500\n2;-125\n", "line 3.*write 2500 or 2.5000"),
        ("h.csv", "n,h\n0,\n1,\n2,\n", "line 2: an empty cell"),
        ("h.csv", "n\n0\n1\n2\n", "only the column"),
        ("h.csv", "taps\n", "holds no numbers"),
        ("h.csv", "0\n0\n", "no tap other than 0"),
        ("h.csv", "1\n" * 16385, "limit of 16384"),
        ("h.coe", "radix=16; coefdata=3fd,064,3fd;", "coefficient_width"),
        ("h.coe", "radix=2; coefdata=102;", "not a number in radix 2"),
        ("h.mat", "not MATLAB's" * 20, "save it again with the option -v7"),
        ("h.npy", "nor NumPy's", "numpy.save"),
    ],
    ids=lambda text: text[:30],
)
def test_refusals(tmp_path, name, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content, name)


def test_two_arrays_are_not_chosen_between(tmp_path):
    savemat(tmp_path / "h.mat", {"b": TAPS, "a": [1, 0.5]})
    with pytest.raises(InputError, match="the arrays b, a"):
        read_taps(tmp_path / "h.mat")


UNEVEN = (-3, 100, 27, -128, 5, 0, 9)
HEX = ["3fd", "064", "01b", "380", "005", "000", "009"]
BINARY = [f"{int(word, 16):010b}" for word in HEX]
VHDL = "type taps_t is array (0 to 6) of signed(9 downto 0); -- 7 taps\nconstant H : taps_t := ({});"
MIF = "-- by hand\nDEPTH = 16;\nWIDTH = 10;\nADDRESS_RADIX = UNS;\nDATA_RADIX = {};\nCONTENT\nBEGIN\n{}\nEND;"


def sheet(form, header="", footer=""):
    return header + "".join(form.format(n=n, t=n / 48000, h=h) + "\n" for n, h in enumerate(UNEVEN)) + footer


UNEVEN_FILES = [
    ("h.hex", "// taps\n@0\n" + "\n".join(HEX), 10),
    ("h.txt", " ".join(HEX).upper(), 10),
    ("h.txt", ", ".join(f"0x{word}" for word in HEX), 10),
    ("h.mem", "\n".join(BINARY), None),
    ("h.mif", "\n".join(BINARY), None),
    ("h.txt", "\n".join(str(tap % 1024) for tap in UNEVEN), 10),
    ("h.coe", f"radix=16; coefdata={','.join(HEX)};", 10),
    ("h.mif", MIF.format("HEX", f"[0..15] : 0;\n0 : {' '.join(HEX)}; % all %"), None),
    ("h.mif", MIF.format("DEC", sheet("{n} : {h};") + "[7..15] : 0;"), None),
    ("h.txt", "-3, 100, 27,\n-128, 5, 0,\n9\n", None),
    ("h.txt", "-3 100 27\n-128 5 0\n9\n", None),
    ("h.txt", "[-3 100\n27 -128\n5 0 9]\n", None),
    ("h.txt", "h =\n\n Columns 1 through 5\n\n -3 100 27 -128 5\n\n Columns 6 and 7\n\n 0 9\n", None),
    ("h.vhd", VHDL.format(", ".join(f"to_signed({tap}, 10)" for tap in UNEVEN)), None),
    ("h.vhd", VHDL.format(",\n".join(f'"{word}"' for word in BINARY)), None),
    ("h.vhd", VHDL.format(",\n".join(f'{n} => 10x"{HEX[n]}"' for n in range(6, -1, -1))), None),
    ("h.sv", "localparam logic signed [9:0] H [0:6] = '{-10'sd3, 10'h064, 27, 10'h380, 5, 0, 10'd9};", None),
    ("h.v", "".join(f"assign h[{n}] = 10'b{word}; // {n}\n" for n, word in enumerate(BINARY)), None),
    (
        "h.v",
        "".join(f"parameter signed [9:0] coeff{n} = 10'h{word};\n" for n, word in enumerate(HEX, 1)),
        None,
    ),
    (
        "h.h",
        "/* 1, 2 */\nint16_t z[] = {0,0,0};\nint16_t h[N] = {\n0xfffd, 100, 27,\n-128, 5, 0, 9};",
        None,
    ),
    ("h.md", "The 7 taps:\n\n```csv\n" + sheet("{n},{h}", "n,h\n") + "```\n\n1 more line.\n", None),
    ("h.md", "# Taps\n\n" + sheet("| {n} | {h} |", "| n | h |\n|---|--:|\n", "\n2 notes follow.\n"), None),
    ("h.csv", sheet("{n},,{h}", "n,,h\n"), None),
    ("h.csv", sheet("{n},{h}", "n,h\n", "Total,10\n"), None),
    ("h.csv", sheet("{h},", "h,note\n", "10,Sum\n"), None),
    ("h.csv", sheet("{h}", "", "Total: 10\n"), None),
    ("h.csv", "a,b,c,d,e,f,g,Total\n-3,100,27,-128,5,0,9,10\n", None),
    ("h.csv", "0,1,2,3,4,5,6\n-3,100,27,-128,5,0,9\n", None),
    ("h.csv", sheet("{t:.7f},{h}"), None),
    ("h.csv", sheet("{t},{h}", "x-axis,1\nsecond,Volt\n"), None),
    (
        "h.txt",
        sheet("{h}", "* Impulse Response data saved by REW\n1 // Peak index\n7 // Length\n* Data start\n"),
        None,
    ),
]


@pytest.mark.parametrize(("name", "content", "bits"), UNEVEN_FILES, ids=lambda value: str(value)[:24])
def test_whole_taps_with_no_symmetry(tmp_path, name, content, bits):
    taps = read(tmp_path, content, name, bits)
    assert taps == UNEVEN
    assert set(map(type, taps)) == {int}


DOUBTFUL_FILES = [
    ("h.hex", "\n".join(HEX), "set tap_bits"),
    ("h.hex", "0010\n0123\n0010\n", "set tap_bits"),
    ("h.txt", "0010\n0123\n0010\n", "decimal or hexadecimal"),
    ("h.mem", "@0 0001 @2 0010", "no word at address 1"),
    ("h.mif", MIF.format("HEX", "0 : 400;"), "do not fit in 10 bits; correct WIDTH"),
    ("h.csv", sheet("{h},{h}"), "several filters or channels"),
    ("h.csv", "1,1\n5,5\n9,9\n5,5\n1,1\n".replace(",", " "), "several filters or channels"),
    ("h.csv", "1 5 9 5 1\n1 5 9 5 1\n", "several filters or channels"),
    ("h.csv", "0.1 0.5 0.1\n1\n", "several filters or channels"),
    ("h.csv", sheet("{t},{h},7", "time,left,right\n"), r"\(left, right\)"),
    ("h.csv", sheet("{n},{h}", "n,h\n", ",10\n"), "line 9.*has no time or index"),
    ("h.csv", "h\n0.1\nTotal,0.1\n0.3\n", "line 3.*stands among the rows"),
    ("h.csv", "0.1\n0.5\n0.5\n0.1\n1.2\n", "sum of the numbers before it"),
    ("h.py", "a = [1, 2, 1]\nb = [1, 3, 1]\n", "the arrays a, b"),
    ("h.py", "h = np.array([1, 2, 1]) / 4\n", "goes on to change"),
    ("h.m", "h = [1 2 3];\nh = [h fliplr(h)];\n", "goes on to change"),
    ("h.py", "h = [[1, 2, 1], [1, 3, 1]]\n", "a matrix"),
    ("h.h", "int h[] = {1, 2, TWO, 2, 1};", "'TWO' is not a plain number"),
    ("h.vhd", VHDL.replace("0 to 6", "2 downto 0").format("1, 2, 3"), "order of its taps is in doubt"),
    ("h.vhd", VHDL.format("0 => 1, 1 => 2, 3 => 1, others => 0"), "each index"),
]


@pytest.mark.parametrize(("name", "content", "message"), DOUBTFUL_FILES, ids=lambda value: value[:24])
def test_doubt_is_never_settled_in_silence(tmp_path, name, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content, name)


def test_an_impulse_response(tmp_path):
    taps = np.array(UNEVEN) / 128
    soundfile.write(tmp_path / "h.wav", np.c_[taps, taps], 48000, "PCM_24")
    assert read_taps(tmp_path / "h.wav") == tuple(taps)
    assert load_spec(taps=tmp_path / "h.wav", sample_rate=24000, interpolate=2).taps == tuple(taps)
    with pytest.raises(InputError, match="at 48000 Hz, but the filter runs at 44100 Hz"):
        load_spec(taps=tmp_path / "h.wav", sample_rate=44100)
    soundfile.write(tmp_path / "h.wav", np.c_[taps, taps / 2], 48000, "FLOAT")
    with pytest.raises(InputError, match="2 channels that differ"):
        read_taps(tmp_path / "h.wav")
