"""Guessing the Windows code page of text that is not Unicode."""

import re
from collections.abc import Iterable

WESTERN = "cp1252"
_CENTRAL = "cp1250"
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]
_WORD = re.compile(rb"[A-Za-z\x80-\xff]*[\x80-\xff][A-Za-z\x80-\xff]*")
_JAPANESE_LEAD = re.compile(rb"[\x81-\x83\x88-\x89\x8b\x8d\x8f\x90]")
_MOST_WORDS = 2000  # distinct words are plenty to judge by
# Signs that Western text never has against a letter, and pairs of letters that its languages do not use.
_ODD = re.compile(
    r"\ufffd|[^\W\d][£¥¯¹¼¾¿][^\W\d]|[a-z]{2}[¹¿]|[^\W\d]³[^\W\d]|\b[£¯][^\W\d]{2}|[a-zà-ÿ][ŸŒ]|ø[áíì]|ì[^\W\d]"
)
_FOREIGN_SHARE = 0.7  # of a word's bytes past ASCII: accents alone never make up so much
_JAPANESE_RARITY = 5  # bytes for each lead byte, or fewer, in Japanese text
_CYRILLIC_VOWEL_SHARE = 0.3  # real Cyrillic words have more, and other scripts read as Cyrillic have fewer
_DETECTOR_BYTES = 200  # a shorter sample is repeated, as the detector distrusts short ones


def is_unicode(raw: bytes) -> bool:
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        return b"\x00" in raw  # as in UTF-16
    return True


def guess_code_page(files: Iterable[bytes]) -> str:
    """Western, unless the words that are not ASCII make no sense in it.

    A general detector mistakes a few accented names for all sorts of things, so one is asked only about other scripts.
    """
    words = [word for raw in files if not is_unicode(raw) for word in _WORD.findall(raw[: 2**20])]
    words = [*dict.fromkeys(words)][:_MOST_WORDS]
    sample = b" ".join(words)
    foreign = sum(
        len(word) for word in words if len(word) > 2 and sum(byte > 127 for byte in word) > _FOREIGN_SHARE * len(word)
    )
    # Japanese pairs end in ASCII bytes, but begin with ones that are rare signs in Western text.
    if 2 * foreign <= len(sample) and _JAPANESE_RARITY * len(_JAPANESE_LEAD.findall(sample)) <= len(sample):
        return _CENTRAL if _ODD.search(sample.decode(WESTERN, "replace")) else WESTERN
    if all(word.istitle() or word.islower() or word.isupper() for word in _words(sample, "cp1251")):
        cyrillic = sample.decode("cp1251", "replace").lower()
        if (
            sum(map(cyrillic.count, "аеиоуыэюяіїєъ")) > _CYRILLIC_VOWEL_SHARE * len(cyrillic.replace(" ", ""))
            and "\ufffd" not in cyrillic
        ):
            return "cp1251"
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join([sample] * (1 + _DETECTOR_BYTES // len(sample))), cp_isolation=_OTHER_SCRIPTS).best()
    return WESTERN if best is None else best.encoding


def _words(sample: bytes, code_page: str) -> list[str]:
    return sample.decode(code_page, "replace").split()
