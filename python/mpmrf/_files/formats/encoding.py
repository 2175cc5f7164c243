"""From the bytes of a text file to its characters."""

import codecs
import re
from string import ascii_lowercase

from mpmrf._base.errors import note
from mpmrf._files.grid import Dialect

# UTF-32's mark begins with UTF-16's, so it comes first.
_MARKS = dict.fromkeys([codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE], "utf-32")
_MARKS |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16", codecs.BOM_UTF8: "utf-8"}
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1258), 874, 932, 949, 950)] + ["gbk"]
_FIELD = re.compile(rb'[^,;\t\r\n"]+')
_WESTERN_SIGNS = "\xa0€£°§«»\u2013\u2014\u2018\u2019“”„…"
# A few names hardly tell the Latin code pages apart, so a guess must spell one language.
_ALPHABETS = {
    "cp1250": ["áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ąćęłńóśźż", "čćđšž", "ăâîşţ"],
    "cp1257": ["āčēģīķļņšūž", "ąčęėįšųūž", "äöõüšž"],
    "cp1254": ["âçğîöşûü\u0131"],
    "cp1252": ["áðéíóúýþæö"],
}
# Central European and Baltic letters, read as Western ones, stand where no Western word has those.
_NOT_WESTERN = re.compile(
    r"""è(?![b-df-hj-np-tv-xz]+[ei]|[gq]u|s\b|(?<=ffè)\b|(?<=\bè)\b)  # For č.
    | ì\w | ù\w | à\w | [aeou]ò | \bò | \bí[aeiou]  # For ě, ů, ą, ň, ņ and ķ.
    | ø[aeiouáéí] | [áéí]ø | iæ\b  # For ř and ć.
    | (?<!\b[jpv])õ(?!e) | (?<![ors])û(?![tn]|ch) | (?<=[rs])û(?![lrt])  # For ő, ű and ū.
    | (?<![ao])î(?![lmnt]) | â(?![bcglmnpt]) | ç[^\Waouãõâéû]  # For ī, ā and ē.
    | (?<![aeiou])ï | (?<![aeiou])ë(?![rs]|\b)  # For ļ and ė.
    | ñ(?![aeiouáéíó]) | ê(?![clmnpqrstv]|\b) | ã(?![eos]|\b)  # For ń, ę and ă.
    | [šž].*[àâãæçèêëìîïñòøùû] | [àâãæçèêëìîïñòøùû].*[šž]""",
    re.VERBOSE | re.IGNORECASE,
)
# How well a reading must match some language's letters, and beat the next one, to be taken.
_LEAST_COHERENCE, _LEAST_LEAD = 0.5, 0.15


def as_utf8(data: bytes, dialect: Dialect) -> bytes:
    if dialect.encoding is None and data.isascii() and not _unmarked_utf16(data):
        return data
    return decode(data, dialect).encode("utf-8", "surrogatepass")


def decode(data: bytes, dialect: Dialect) -> str:
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    stated = marked or dialect.encoding or _unmarked_utf16(data)
    try:
        return data.decode(stated or "utf-8").lstrip("\ufeff")
    except LookupError:
        raise ValueError(f"unknown encoding {stated!r}; try a name like 'cp1252'") from None
    except UnicodeDecodeError as error:
        line = len((data[: error.start].decode(stated or "utf-8", "replace") + ".").splitlines())
        if stated:
            raise ValueError(f"line {line} is not valid in the encoding {stated}") from None
    return data.decode(_code_page(data, line, dialect))


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and separators have a zero byte each, always on the same side."""
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) <= min(len(data), 4096) / 8 + 4 * min(even, odd):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _code_page(data: bytes, line: int, dialect: Dialect) -> str:
    """No file names its code page, so a guess is always shown, and a weak one is refused."""
    fields = list(dict.fromkeys(f for f in _FIELD.findall(data) if not f.isascii()))[:1000]
    sample = b" ".join(fields)
    text = sample.decode("cp1252", "replace")
    odd = [field for field in fields if _NOT_WESTERN.search(field.decode("cp1252", "replace"))]
    if _is_latin(text) and not odd:
        pages, certain = ["cp1252"], True
    else:
        pages, certain = _likely_pages(sample)
        spelt = [page for page in _ALPHABETS if _spells(sample, page)]
        certain = certain and (pages[0] not in _ALPHABETS or pages[0] in spelt)
        if not certain and len(re.findall("[A-Za-z]", text)) > sum(byte > 127 for byte in sample):
            pages = [page for page in _ALPHABETS if _decodes(data, page)]
        if not certain and re.search("[A-Za-z]", text):
            pages = list(dict.fromkeys([*spelt, *pages]))
    telling = max(odd or fields, key=lambda field: sum(byte > 127 for byte in field[:40]))
    readings = {page: repr(telling.decode(page, "replace")[:40]) for page in pages[:4]}
    if certain and _decodes(data, pages[0]):
        guess, option = f"{readings[pages[0]]} in {pages[0]}", dialect.option("encoding", pages[0])
        note(f"line {line} is not UTF-8, and was read as {guess}. If it is not, change {option}")
        return pages[0]
    choices = [f"{dialect.option('encoding', page)} for {text}" for page, text in readings.items()]
    raise ValueError(
        f"line {line} is not UTF-8, and its encoding is unclear; save the file as UTF-8, or name "
        f"the encoding, such as {', or '.join(choices) or dialect.option('encoding', 'cp1252')}"
    )


def _spells(sample: bytes, page: str) -> bool:
    letters = {c for c in sample.decode(page, "replace").lower() if c.isalpha()}
    alphabets = ({*ascii_lowercase, *each} for each in _ALPHABETS[page])
    return _decodes(sample, page) and any(letters <= alphabet for alphabet in alphabets)


def _decodes(data: bytes, page: str) -> bool:
    return "\ufffd" not in data.decode(page, "replace")


def _is_latin(text: str) -> bool:
    """Whether what is not ASCII looks like the odd accent in Latin words."""
    # The last letters are far more often Turkish ones, misread, than Icelandic.
    if re.search(r"[^\0-\x7f]{3}|[a-zß-ÿ][À-ÞŒŠŽŸ]|£[^\W\d]|[ÂÃ][^\0-\x7f]|[ýþðÝÞ]", text):
        return False
    if any(len(w) > 1 and not re.search("[A-Za-z]", w) for w in re.findall(r"[^\W\d_]+", text)):
        return False
    return all(c.isascii() or c.isalpha() or c in _WESTERN_SIGNS for c in text)


def _likely_pages(sample: bytes) -> tuple[list[str], bool]:
    """The code pages that fit `sample`, best first, and whether the first stands out."""
    from charset_normalizer import from_bytes

    matches = sorted(from_bytes(sample, cp_isolation=_CODE_PAGES), key=lambda m: -m.coherence)
    best, second, *_ = [match.coherence for match in matches] + [0.0, 0.0]
    clear = best >= _LEAST_COHERENCE and best - second >= _LEAST_LEAD
    return [match.encoding for match in matches], clear
