"""PCL against other programs' output, rows worked out on paper, and damaged files."""

import random
import re
import subprocess
import time
import tracemalloc

import numpy as np
import pytest
from PIL import Image

from lsim.errors import InputError
from lsim.files.pcl.reader import decode_plot, read_plot
from lsim.files.pcl.writer import encode_plot, print_job
from tests.support import ROOT, needs

# No halftones, whose phase depends on a device's margins.
DRAWING = b"""%!PS
/Helvetica findfont 30 scalefont setfont 100 600 moveto (Red snapper) show
100 200 moveto 400 450 lineto stroke 300 300 60 0 360 arc fill showpage
"""


def pcl(text):
    """Bytes from text in which ~ stands for Escape."""
    return text.replace("~", "\x1b").encode("latin-1")


def picture(text):
    pixels = decode_plot(pcl(text), "x.plt").pixels
    return ["".join(".#"[int(dot)] for dot in row) for row in pixels]


def trimmed(pixels):
    rows, columns = np.nonzero(pixels)
    return pixels[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]


@pytest.fixture(scope="module")
def pixels():
    """Noise, runs, repeated rows, white rows, and changes far along a row."""
    dots = np.random.default_rng(1).random((60, 2603)) < 0.3
    dots[10:20] = dots[9]
    dots[15, 2500:2510] ^= True
    dots[22:27] = dots[40:45, 100:] = dots[50] = False
    dots[30:35, 300:2000] = dots[0, 0] = dots[-1, -1] = True
    return dots


def pbmtolj(pixels, *flags):
    image = b"P4 %d %d\n" % pixels.shape[::-1] + np.packbits(pixels, axis=1).tobytes()
    command = [needs("pbmtolj"), *flags]
    return subprocess.run(command, input=image, capture_output=True, check=True).stdout


@pytest.mark.parametrize("resolution", [75, 100, 150, 300, 600])
@pytest.mark.parametrize("flags", ["", "-packbits", "-delta", "-compress", "-float", "-noreset"])
def test_netpbm_output_gives_the_same_pixels(pixels, flags, resolution):
    plot = decode_plot(pbmtolj(pixels, "-resolution", str(resolution), *flags.split()), "x")
    assert np.array_equal(plot.pixels, np.pad(pixels, [(0, 0), (0, 5)]))  # to a whole byte
    assert (plot.resolution, plot.omissions) == (resolution, ())


def test_an_empty_row_in_mode_3_repeats_though_netpbm_may_mean_white():
    repeated, white = np.ones((2, 3, 96), bool)
    white[2] = False
    content = pbmtolj(white, "-delta")
    if content != pbmtolj(repeated, "-delta"):
        repeated = white  # a netpbm that tells the two apart
    assert np.array_equal(decode_plot(content, "x").pixels, repeated)


@pytest.mark.parametrize("device", ["laserjet", "ljet2p", "ljet3", "ljet4", "ljet4pjl"])
def test_ghostscript_output_matches_its_bitmap(device, tmp_path):
    for name in (device, "pbmraw"):
        flags = ["-q", "-r300", "-sPAPERSIZE=letter", f"-sDEVICE={name}", "-o", tmp_path / name]
        subprocess.run([needs("gs"), *flags, "-"], input=DRAWING, check=True)
    expected = ~np.asarray(Image.open(tmp_path / "pbmraw"))
    plot = read_plot(tmp_path / device)
    assert np.array_equal(trimmed(plot.pixels), trimmed(expected))
    assert plot.omissions == ()
    again = decode_plot(plot.with_caption("Año"), "x")
    assert (again.caption, again.job) == ("Año", (tmp_path / device).read_bytes())


def test_a_screen_is_30_kilobytes_of_plain_rows():
    screen = np.zeros((350, 640), bool)
    screen[:, 0] = True
    head, foot = pcl("~E~*t100R~*p202x0Y~*r640S~*r1A"), pcl("~*rB~E")
    assert encode_plot(screen) == head + (pcl("~*b80W\x80") + bytes(79)) * 350 + foot


@pytest.mark.parametrize(
    ("commands", "expected"),
    [
        ("~*r1A~*b1W\xc1~*bW~*b0W~*b1W\x1b", "##.....# ........ ........ ...##.##"),
        ("~*r3s2T~*r0A~*b0m1w\xff1w\x401W\xff", "### .#."),  # joined, and clipped both ways
        ("~*r2s3T~*r0A~*b1W\x80", "#. .. .."),
        ("~*b1m4W\x01\x81\x00\x0f", "#......##......#....####"),
        ("~*b2m5W\xff\x81\x80\x00\x0f", "#......##......#....####"),
        ("~*b2W\xf0\x01~*b3m2W\x01\x80~*b0W", "####...........# ####....#....... ####....#......."),
        ("~*r2S~*b3m2W\x00\xc0~*b1Y~*b0W", "## .. .."),  # an offset clears the seed row
        ("~*r2S~*b3m2W\x00\xc0~*rB~*r0A~*b0W", "## .."),
        ("~*r2S~*b2m2W\x00\xc0~*rC~*b1W\x40", "## .#"),  # this ending restores mode 0
        ("~*r1S~*b1W\x80~*p+8Y~*b1W\x80", "# . . #"),  # 75 dots an inch, moves in 300ths
        ("~*r1S~&u600D~*b1W\x80~*p16Y~*b1W\x80", "# . #"),
        ("~*r1S~*b1W\x80~*rB~&a+19.2h+9.6V~*r1A~*b1W\x80", "#.. ... ..#"),
        ("~*r1S~*p40x40Y~*r1A~*b1W\x80~*rB~*p-4x-8Y~*r1A~*b1W\x80", "#. .#"),
        ("~*r1S~*r1A~*b1W\x80~*p8x0Y~*r1A~*b1W\x80", "#.#"),  # a move ends the first raster
        ("~*r1S~*r1A~*b1W\x80 ~*r2S~*r1A~*b1W\x40", "#. .#"),  # so does text
        ("~*r1S~*r1A~*b1W\x80~(8U~*r2S~*r1A~*b1W\x40", "#. .#"),  # and any other command
        ("~*r1S~*r1A~*b1W\x80\0~*r2S~*b1W\xc0", "# #"),  # but not padding
        ("~*r2S~&f0S~*b1W\x80~*rB~&f1S~*b1W\x40", "##"),
        ("~*r1S~*p2Y~*b1W\x80~*b1W\x80~*b1W\x80", "# # #"),
        ("~)s7W~*b1W\xff\x0c~&k1W~(8U~*r1S~*b1W\x80", "#"),  # a font's data is not commands
        ("~&f0X~*b1W\xff~&f1X~*r1S~*b1W\x80", "#"),
        ("~%-12345X@PJL JOB\r\n@PJL ENTER LANGUAGE = PCL\r\n~E~*r1S~*b1W\x80", "#"),
    ],
)
def test_commands(commands, expected):
    assert picture(f"~E{commands}~*rB~E") == expected.split()


def test_later_pages_and_text_are_left_out_with_a_note():
    plot = decode_plot(pcl("~E\fTitle~*r1S~*b1W\x80~*rB\f~*b1W\xff~*b1W\xff~E"), "x")
    assert plot.pixels.tolist() == [[True]]
    assert "2 pages" in plot.omissions[0] and "text" in plot.omissions[1]


REFUSALS = [
    ("", "byte 0: .*empty file"),
    ("IN;SP1;PU0,0;", r"byte 0: expected a LaserJet \(PCL\) file"),
    ("~EOnly words~E", "byte 14: expected a raster image"),
    ("~E~\x00", "byte 2: expected a PCL command"),
    ("~E~*b9W12", "byte 2: .*cut short: expected 9 bytes of data; found 2"),
    ("~E~*b1W1", "byte 8: .*cut short"),
    ("~E~*b-1W", "byte 2: expected a count"),
    ("~E~*b5M~*b1W1~E", "byte 7: .*found mode 5"),
    ("~E~*r3U", "byte 2: .*colour"),
    ("~%-12345X@PJL ENTER LANGUAGE=PCLXL\n", "byte 9: .*found PCLXL"),
    ("~E~*b1W1~*rB~*t300R~*b1W1~E", "byte 19: expected one resolution"),
    ("~E~*r2000000000S", "byte 2: .*too large"),
    ("~E~*r15000s15000T", "too large"),
    ("~E~*b1W1~*b999999999Y~E", "byte 8: .*too large"),
    ("~E~*b1W1~*p99999999999999999999Y~*b1W1~E", "too large"),
    ("~E~*b1m30000W" + "\xff" * 30000, "too large"),
    ("~E~*b2m30000W" + "\x81" * 30000, "too large"),
    ("~E~*b3m30000W" + "\xff" * 30000, "too large"),
    ("~E~*b2000W" + "\xff" * 2000 + "~*b3M" + "~*bW" * 10**5, "too large"),
    ("~E~*b2000W" + "\xff" * 2000 + "~*b3M" + "~*p0Y~*b2W\x001" * 10**5, "too large"),
    ("~E~*b3M" + ("~*b4000W" + "\x00\x01" * 2000) * 600, "too large"),
    ("~E" * 10**6, "at most 150000 commands"),
    ("~E" + " " * 20_000_000, "at most 20 MB"),
    ("~E~*b1W1~E~&f1989y0XLSIM caption 2 x~&f1x8X", "byte 10: .*version 2, which needs a newer"),
]


@pytest.mark.parametrize(("text", "message"), REFUSALS, ids=range(len(REFUSALS)))
def test_refusals_are_clear_and_quick(text, message):
    began = time.process_time()
    with pytest.raises(InputError, match=f"^x.plt, .*{message}"):
        decode_plot(pcl(text), "x.plt")
    assert time.process_time() - began < 2


def test_a_small_file_cannot_take_much_memory():
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="too large"):
            decode_plot(pcl("~E~*b2000W" + "\xff" * 2000 + "~*b3M" + "~*bW" * 10**5), "x")
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


def test_no_cut_file_passes_for_a_smaller_image():
    whole = encode_plot(np.eye(5, dtype=bool), "Words")
    image_end = whole.index(b"\x1b*rB") + 4
    for length in set(range(len(whole))) - {image_end, image_end + 2, image_end + 12}:
        with pytest.raises(InputError, match=r"^x, byte \d+: "):
            decode_plot(whole[:length], "x")


def test_damaged_files_are_read_or_refused():
    chance = random.Random(1989)
    originals = [
        encode_plot(np.eye(9, dtype=bool), "Año\n2"),
        pcl("~%-12345X@PJL\n~E~&u600D~*t150R~&a9.5h+3V~*r9s9T~*r1A~*b1m2W\x05a~*b2m2W\xfea~E"),
        pcl("~E~&f0S~*b3m4W\x1f\xff\x01a~*b2Y~*p+3Y~*bW~*rC~&f1S~&l8C\n~*b1Wa\f"),
    ]
    pieces = [b"", b"\x1b", b"-", b".", b"0", b"9" * 6, b"9" * 18, b"%", b"\xff", b"w", b"\f"]
    read = 0
    for _ in range(4000):
        content = bytearray(chance.choice(originals))
        for _ in range(chance.randint(1, 3)):
            place = chance.randrange(len(content))
            new = chance.choice([*pieces, chance.randbytes(1)])
            content[place : place + chance.randint(0, 2)] = new
        try:
            plot = decode_plot(bytes(content), "x")
        except InputError as error:
            assert re.fullmatch(r"x, byte \d+: [ -~]+", str(error))
            continue
        again = decode_plot(plot.with_caption("New"), "x")
        assert again.caption == "New" and np.array_equal(again.pixels, plot.pixels)
        read += 1
    assert 400 < read < 3600


def test_the_sample_of_version_1_still_opens():
    plot = read_plot(ROOT / "tests" / "samples" / "version-1" / "captioned.plt")
    assert plot.caption == "Figure 1. Año, 50%\nSecond line"
    assert np.array_equal(plot.pixels, np.eye(8, dtype=bool))


def test_an_image_that_looks_like_a_caption_is_an_image():
    record = pcl("~&f1989y0XLSIM caption 1 x~&f1x8X")
    content = pcl(f"~E~*b{len(record)}W") + record + pcl("~*rB")
    plot = decode_plot(content, "x")
    assert (plot.caption, plot.with_caption("")) == ("", content)


def test_a_caption_cannot_steer_the_printer():
    job = print_job(np.eye(8, dtype=bool), 75, "a\x1bE\f\x9b\0b\nAño \u2013 \u0151 \u9b5a")
    assert job.endswith(b"\r\n\r\na E   b\r\nA\xf1o - o ?\r\n\x1bE")


def test_a_print_shrinks_only_to_fit_the_page():
    page = np.zeros((3300, 2550), bool)
    page[100:200, 300:500] = True
    assert pcl("~*t300R") in print_job(page, 300, "")
    assert pcl("~*t150R") in print_job(np.ones((9, 1000), bool), 75, "")
    assert pcl("~*r2500S") in print_job(np.ones((9, 5000), bool), 600, "")
