"""Which encoding a text file is in."""

import codecs
import re

from charset_normalizer import from_bytes

SAMPLE_BYTES = 1 << 18
STRAY_BYTES = "fleetsim.cp1252"
"""A decoding error handler that reads whatever is not UTF-8 as Windows-1252."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "big5"]


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(STRAY_BYTES, _as_windows_1252)


def detect_encoding(data: bytes) -> tuple[str, bool]:
    """The encoding of these bytes, and whether it is certain."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding, True
    start = data[:2000]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros):
            return encoding, True
    if data.isascii():
        return "utf-8", True
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        line_start = data.rfind(b"\n", 0, error.start) + 1
        return _code_page(data[max(0, line_start - SAMPLE_BYTES) : error.end + SAMPLE_BYTES]), False
    return "utf-8", True


def _code_page(sample: bytes) -> str:
    as_utf8 = sample.decode("utf-8", "replace")
    broken = as_utf8.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f]", as_utf8)) >= 2 * broken:
        return "utf-8"
    # Western text has an accent here and there; other scripts come in long runs of high bytes.
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", sample)]
    if sum(run for run in runs if run > 2) < 0.25 * sum(runs):
        return "cp1252"
    words = re.findall(rb"[^,;\t\r\n]+", sample)
    foreign = b" ".join(word for word in words if not word.isascii())
    if _is_cyrillic(foreign):
        return "cp1251"
    match = from_bytes(foreign, cp_isolation=_CODE_PAGES).best()
    return match.encoding if match else "cp1252"


def _is_cyrillic(text: bytes) -> bool:
    """Other scripts come out of this code page as symbols, and capitals in mid-word."""
    words = [run.decode("cp1251", "replace") for run in re.findall(rb"[\x80-\xff]+", text)]
    proper = sum(word.isalpha() and (word.istitle() or word.islower()) for word in words)
    return bool(proper > 0.7 * len(words))
