"""From a file to its bytes, within the limits, and from bytes to text."""

import codecs
import gzip
import io
import re
import zlib
from dataclasses import dataclass
from pathlib import Path

from restock_connectors.files.grid import LONGEST_LINE, MOST_BYTES, MOST_ROWS, too_large
from restock_planner.common.errors import BadInput

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_UTF8_LETTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")
# What Windows-1252 makes of other alphabets: runs of accents, signs inside words, and accents that no language mixes.
_FOREIGN = re.compile(
    r"[\x80-\x9f¡-ÿ]{4}|[^\W\d_][¹³¿£¥¯¼¾±¶¡¦¬][^\W\d_]|[£¥¯¼¾¦¬][^\W\d_]{2}|[Ÿ]|[øìèù]\w*[ýšžíá]|[ýšžíá]\w*[øìèù]"
    r"|[ƒ‚„†‡‰ˆ‹][^ ][ƒ‚„†‡‰ˆ‹]|[ýþ]\w*[ýþ]"  # noqa: RUF001
)
BLOCK = 2**24
ZIPPED, OLD_WORKBOOK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # how such files start


def content_of(path: Path) -> tuple[bytes, bool]:
    """The file's bytes, decompressed, and whether it was compressed."""
    try:
        if not path.is_file():
            raise BadInput(f"{path} is not a file. Name a file that holds the table.")
        if path.stat().st_size > MOST_BYTES:
            raise too_large(path, MOST_BYTES, "bytes")
        content = path.read_bytes()
        if not content.startswith(b"\x1f\x8b"):
            return content, False
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as packed:  # measured first, so that a refusal takes no memory
            while packed.read(BLOCK):
                if packed.tell() > MOST_BYTES:
                    raise too_large(path, MOST_BYTES, "bytes once unpacked")
        return gzip.decompress(content), True
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise BadInput(f"{path}: the compressed file is damaged or cut short. Export it again.") from None
    except OSError as error:
        raise BadInput(f"{path} cannot be read: {error.strerror}.") from None


@dataclass(frozen=True)
class Text:
    content: bytes
    encoding: str
    warnings: list[str]

    def lines(self) -> io.TextIOWrapper:
        return io.TextIOWrapper(io.BytesIO(self.content), self.encoding, newline="")

    @property
    def label(self) -> str:
        return self.encoding.upper().removesuffix("-SIG").replace("CP125", "Windows-125")


def text_of(path: Path, content: bytes, code_page: str | None) -> Text:
    _check_lines(path, content)
    return decoded(path, content, code_page)


def decoded(path: Path, content: bytes, code_page: str | None) -> Text:
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark)), None)
    if not marked and (start := content[:200]).count(0) > len(start) / 4:
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    encoding, fix = marked or "utf-8", 'Save it as "CSV UTF-8"'
    if (bad := _first_bad(content, encoding)) is not None and not marked:
        sample = content[max(bad - 2**20, 0) : bad + 2**20]
        letters = len(_UTF8_LETTER.findall(sample))
        if code_page or letters < sample.decode(errors="replace").count("\ufffd"):  # else it is UTF-8 with a flaw
            encoding, fix = code_page or "cp1252", f'{fix}, or name its code page, like files.encoding = "cp1250"'
            bad = _first_bad(content, encoding)
    text = Text(content, encoding, [])
    if bad is None and not encoding.startswith(("utf-16", "utf-32")) and b"\0" in content:
        bad = content.index(0)
    if bad is not None:
        row = len(
            (content[:bad].decode(encoding, "replace") + ".").replace("\r\n", "\n").replace("\r", "\n").split("\n")
        )
        raise BadInput(f"{path}, row {row}: this is not {text.label} text. {fix}.")
    if encoding == "cp1252" and not code_page:
        words = (word[0].decode(encoding) for word in re.finditer(rb"[A-Za-z\x80-\xff]{2,40}", content[: 2**22]))
        if odd := next((word for word in words if not word.isascii() and _FOREIGN.search(word)), None):
            text.warnings.append(
                f"{path} is read as Windows-1252, but {odd!r} looks like another code page. If so, name it: "
                'files.encoding = "cp1250" is Central European, and "cp1251" Cyrillic.'
            )
    return text


def _check_lines(path: Path, content: bytes) -> None:
    if max(content.count(b"\n"), content.count(b"\r")) > MOST_ROWS + 1:
        raise too_large(path, MOST_ROWS, "rows")
    for start in range(0, len(content) - LONGEST_LINE, LONGEST_LINE):
        if all(content.find(end, start, start + LONGEST_LINE) < 0 for end in (b"\n", b"\r")):
            raise too_large(path, LONGEST_LINE, "bytes in one line")


def _first_bad(content: bytes, encoding: str) -> int | None:
    decoder = codecs.getincrementaldecoder(encoding)()
    for start in range(0, len(content), BLOCK):
        try:
            decoder.decode(content[start : start + BLOCK], start + BLOCK >= len(content))
        except UnicodeDecodeError as error:
            return start + error.start
    return None
