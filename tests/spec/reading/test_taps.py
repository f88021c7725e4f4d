"""Tap files as tools and spreadsheets save them."""

import numpy as np
import pytest
from scipy.io import savemat

from ifir_hw import InputError
from ifir_hw.spec.reading.taps import read_taps

TAPS = (-0.125, 0.25, 1.5, 0.25, -0.125)


def read(folder, content, name="taps.csv"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read_taps(folder / name)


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
