"""Decodes a page. Labels mean what the WHATWG's Encoding standard says, so "euc-kr" has its Windows extensions."""

import codecs
import re

import webencodings

from paris_remote.core.errors import InputError
from paris_remote.files.reading import looks_western, marked_encoding

_DECLARED = re.compile(rb"""<meta[^>]{0,300}?charset\s*=\s*["']?\s*([\w:.-]+)""", re.IGNORECASE)
_ON_THE_WEB = (
    *(f"cp{page}" for page in (*range(1250, 1258), 874, 932)),
    "koi8_r",
    "euc_jp",
    "euc_kr",
    "gb18030",
    "big5",
)


def decode(content: bytes, charset: str = "", encoding: str | None = None) -> tuple[str, str]:
    """The text and its codec. `charset` is what the server said, and `encoding` what the user did.

    What is declared is often wrong, so it counts only where the bytes allow it.
    """
    if encoding:
        return _decoded(content, codec_of(encoding) or "utf-8"), encoding
    if (marked := marked_encoding(content)) in ("utf-8-sig", "utf-16", "utf-32", "utf-16-le", "utf-16-be"):
        return content.decode(marked, "replace"), "utf-8"
    meta = found[1].decode() if (found := _DECLARED.search(content, 0, 8192)) else ""
    declared = [codec for name in (charset, meta, marked) if name and (codec := codec_of(name))]
    text = content.decode("utf-8", "replace")
    if text.isascii():
        return (_decoded(content, declared[0]), declared[0]) if declared else (text, "utf-8")
    broken = text.count("\ufffd") - content.count("\ufffd".encode())
    if 3 * broken <= len(text) - len(text.encode("ascii", "ignore")):
        return text, "utf-8"
    for codec in (codec for codec in declared if codec not in ("utf-8", "cp1252")):
        if (text := _decoded(content, codec)).count("\ufffd") <= len(text) / 500:
            return text, codec
    codec = "cp1252" if looks_western(re.sub(rb"[\x81\x8d\x8f\x90\x9d]", b"", content)) else _guessed(content)
    return _decoded(content, codec), codec


def check_encoding(name: str | None) -> None:
    if name and not codec_of(name):
        raise InputError(f"--encoding {name!r} is not a known encoding of pages")


def codec_of(label: str) -> str | None:
    """Python's name for it. A label that the standard lacks may still be one of Python's, such as "cp850"."""
    try:
        standard = webencodings.lookup(label) or webencodings.lookup(codecs.lookup(label).name.replace("_", "-"))
        codec: str = codecs.lookup(standard.codec_info.name if standard else label).name
        is_for_pages = b"<a>\\u".decode(codec) == "<a>\\u"
    except (LookupError, ValueError):
        return None
    return codec if is_for_pages and codec not in ("utf-7", "idna") else None


def _decoded(content: bytes, codec: str) -> str:
    if codec == "big5hkscs":  # The standard's Big5 is the union of two of Python's.
        return content.decode("cp950", "hkscs")
    return content.decode("gb18030" if codec == "gbk" else codec, "replace")


def _as_in_hong_kong(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    text = error.object[error.start : error.start + 2].decode("big5hkscs", "replace")
    return ("\ufffd", error.end) if "\ufffd" in text else (text, error.start + 2)


codecs.register_error("hkscs", _as_in_hong_kong)


def _guessed(content: bytes) -> str:
    from charset_normalizer import from_bytes

    passages = b" ".join(each for each in re.split(rb"[<>\s]", content) if not each.isascii())
    best = from_bytes(passages[:100_000], cp_isolation=[*_ON_THE_WEB], preemptive_behaviour=False).best()
    return (best and codec_of(best.encoding)) or "cp1252"
