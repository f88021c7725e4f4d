"""Curves as measuring programs export them."""

import numpy as np
import pytest

from ifir_hw import InputError
from ifir_hw.spec.reading.curves import read_curve

CURVE = ((1000, 0), (2000, -1.5), (3000, -6), (4000, 2.5))


def rows(form):
    lines = []
    for n, (f, db) in enumerate(CURVE):
        gain = 10 ** (db / 20)
        lines.append(form.format(n=n, f=f, k=f / 1e3, db=db, gain=gain, re=0.6 * gain, im=-0.8 * gain) + "\n")
    return "".join(lines)


def read(folder, name, content):
    (folder / name).write_text(content, encoding="utf-8")
    return read_curve(folder / name)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("c.txt", rows("{f} {db}")),
        ("c.txt", "# kHz dB\n" + rows("{k} {db}")),
        ("c.txt", "".join(reversed(rows("{f}\t{db}").splitlines(True)))),
        ("c.frd", rows("{f} {db} -45.0")),
        (
            "c.txt",
            "* Measured by REW V5.31\n* Step: 96 ppo\n*\n* Freq(Hz) SPL(dB) Phase(degrees)\n"
            + rows("{f}, {db}, 12.5"),
        ),
        ("c.txt", "Freq (kHz)   Phase (deg)   Gain (dB)\n--------\n" + rows("{k}   90   {db}")),
        ("c.csv", "Frequenz [kHz];Pegel [dB]\n" + rows("{k};{db}").replace(".", ",")),
        (
            "c.csv",
            "!CSV A.01.01\nBEGIN CH1_DATA\nFreq(Hz),S11(DB),S21(DB),S21(DEG)\n"
            + rows("{f},-20,{db},5")
            + "END\n",
        ),
        ("c.csv", "freq[Hz];re:Trc1_S21;im:Trc1_S21;\n" + rows("{f};{re};{im};")),
        ("c.csv", "n,Frequency,Gain (V/V)\n" + rows("{n},{f},{gain}")),
        ("c.csv", "f,gain\n" + rows("{k} kHz,{db} dB")),
        ("c.txt", "Freq.\tV(out)\n" + rows("{f:e}\t({db:e}dB,-4.5e+001°)")),
        ("c.s2p", "! VNA\n# KHZ S DB R 50\n" + rows("{k} -20 0 {db} 10 -30 0 -20 0") + "1 2.1 0.5 20 0.3\n"),
        ("c.s2p", "# Hz S RI R 50\n" + rows("{f} 0 0 {re} {im} 0.1 0 0 0")),
        ("c.s1p", "# Hz S MA R 50\n" + rows("{f} {gain} 30 ! a note")),
        (
            "c.ts",
            "[Version] 2.0\n# Hz S DB\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n"
            + rows("{f} 0 0 -9 0 {db} 0 0 0"),
        ),
    ],
    ids=lambda text: text[:24],
)
def test_exports(tmp_path, name, content):
    assert np.array(read(tmp_path, name, content)) == pytest.approx(np.array(CURVE), abs=1e-9)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("c.txt", rows("{db}"), "line 1, has 1 number"),
        ("c.txt", "100 0\n", "fewer than two points"),
        ("c.txt", rows("{f} {db}") * 2, "the frequency 1000 follows 4000"),
        ("c.txt", rows("{n} {f} {db}"), "row numbers"),
        ("c.csv", "Hz,left (dB),right (dB)\n" + rows("{f},{db},0"), "several columns"),
        ("c.csv", "Hz,Phase (deg)\n" + rows("{f},{db}"), "no column of gains"),
        ("c.csv", "Hz,Magnitude\n" + rows("{f},{gain}"), "may not be in decibels"),
        ("c.csv", "Hz,Loss (dB)\n" + rows("{f},{db}"), "not a gain"),
        ("c.s4p", "# Hz S DB\n1 2 3\n", "4 ports"),
        ("c.s2p", "# Hz S DB\n1 2 3 4\n", "not a row of 9 numbers"),
    ],
    ids=lambda text: text[:24],
)
def test_refusals(tmp_path, name, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, name, content)
