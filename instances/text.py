"""From bytes to text, in the encodings that people's programs save."""

import codecs
import re
from collections.abc import Callable

from benders.core.errors import InputError, Mistake
from benders.core.notes import Note

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp932", "gbk", "cp949", "cp950")
_FOREIGN_WORD = re.compile(rb"(?<![A-Za-z\x80-\xff])[A-Za-z]*+[\x80-\xff][@-z\x80-\xff]*")
_PUNCTUATION = "«»„“”…\xa0\u2013\u2014\u2018\u2019\xb4\xd7"
_SIGNS = f"€£¥§°±²³µ·½¼¾©®™ºª{_PUNCTUATION}"
_ALPHABETS = {
    "cp1252": ("äöüßé", "àâæçéèêëîïôœùûüÿ", "áéíñóúü", "àèéìòù", "áàâãçéêíóôõú", "åäöéšž", "æøåé"),
    "cp1250": ("áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "ąćęłńóśźż", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("çğ\u0131İöşüâ",),
}
_SAMPLE_BYTES = 2**20
_LEAST_DIFFERENT_BYTES = 18


def check_encoding(name: str) -> None:
    try:
        b"    ".decode(name, "ignore")
    except (LookupError, ValueError, TypeError):
        raise InputError(f"unknown encoding {name!r}; common ones are utf-8, {', '.join(_CODE_PAGES)}") from None


def decode(content: bytes, encoding: str | None, tell: Callable[[Note], None], label: str = "") -> str:
    """The text of a file, by its byte-order mark, else the `encoding` given, else UTF-8, else a Windows code page.

    A file does not say which code page it is in. So the one that is taken is told, and doubt is an error.
    """
    chosen = next((name for mark, name in _MARKS if content.startswith(mark)), None) or encoding or _wide(content)
    try:
        return content.decode(chosen or "utf-8").lstrip("\ufeff")
    except UnicodeError as error:
        start = getattr(error, "start", 0)
    line = content.count(b"\n", 0, start) + 1
    place = f"{label} line {line}".strip()
    if chosen or _mostly_utf8(content[:_SAMPLE_BYTES]):
        cause = f"has a character that is not {chosen or 'UTF-8'}; type it again, or name the right --encoding"
        raise InputError([Mistake(cause, (), place)])
    words = list(dict.fromkeys(_FOREIGN_WORD.findall(content, max(0, start - 99), start + _SAMPLE_BYTES)))[:2000]
    words = words or [content[start : start + 24]]
    possible = [page for page in _CODE_PAGES if _decodes(content, page)]
    telling = max(words, key=_foreign)[:24]
    if page := _code_page(words, possible):
        word = telling.decode(page, "ignore")
        text = f"is not UTF-8, and is read as {page}; if {word!r} is wrong, name the right --encoding"
        tell(Note(text, place, topic="encoding", choices=tuple(dict.fromkeys([page, *possible]))))
        return content.decode(page)
    samples = {telling.decode(page, "ignore"): page for page in reversed(possible)}
    likely = [word for word in reversed(samples) if word.isalpha()] or list(samples)
    readings = ", ".join(f"{word!r} in {samples[word]}" for word in likely)
    cause = f"is not UTF-8, and may be {readings}" if possible else "is not text in a known encoding"
    raise InputError([Mistake(f"{cause}; say which with --encoding, or save the file as UTF-8", (), place)])


def _wide(content: bytes) -> str | None:
    """UTF-16 and UTF-32 without a mark show by the zeros in their first characters."""
    zeros = "".join("0" if byte == 0 else "x" for byte in content[:4])
    return {"x0x0": "utf-16-le", "0x0x": "utf-16-be", "x000": "utf-32-le", "000x": "utf-32-be"}.get(zeros)


def _mostly_utf8(content: bytes) -> bool:
    """Whether there are as many words in UTF-8 as there are others, which a code page does not give by chance."""
    valid = [_decodes(word, "utf-8") for word in _FOREIGN_WORD.findall(content)]
    return 2 * sum(valid) >= len(valid) > 0


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeError:
        return False
    return True


def _code_page(words: list[bytes], possible: list[str]) -> str | None:
    """The code page that the words which are not ASCII are clearly in, if any."""
    sample, lettered = b" ".join(words), b"".join(word for word in words if len(word) > 1)
    if 3 * _foreign(lettered) <= 2 * len(lettered) and (page := _latin_page(words, possible)):
        return page
    if not possible or _foreign(bytes(set(sample))) < _LEAST_DIFFERENT_BYTES:
        return None
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=possible, enable_fallback=False).best()
    return best.encoding if best and (best.coherence or best.multi_byte_usage) else None


def _latin_page(words: list[bytes], possible: list[str]) -> str | None:
    """The first code page in which the accents are those of one language. Failing that, cp1252 for letters."""
    accents = {
        page: {mark for word in words for mark in _accents(word.decode(page))}
        for page in _ALPHABETS
        if page in possible
    }
    for page, found in accents.items():
        if any(found <= {*letters, *letters.upper()} for letters in _ALPHABETS[page]):
            return page
    return "cp1252" if all(mark.isalpha() for mark in accents.get("cp1252", "?")) else None


def _accents(word: str) -> list[str]:
    """What is not ASCII in a word, other than punctuation, and signs at its ends."""
    return [mark for mark in word.strip(_SIGNS) if not mark.isascii() and mark not in _PUNCTUATION]


def _foreign(word: bytes) -> int:
    return sum(byte > 127 for byte in word)
