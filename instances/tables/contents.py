"""What the cells of a column suggest that it means, when its header does not say."""

import difflib
import re
from collections.abc import Sequence

from benders.instances.tables import headers
from benders.instances.tables.names import KnownNames, key, loosely, read_names
from benders.instances.tables.vocabulary import means, means_any

_LINK_SUFFIX = re.compile(r"(?is)(?<=\S)\s*(?:(?<![^\W\d])(?:FS|SS|FF|SF|EA|AA|EE|AE)\b|\+\s*\d).*")
_VARIANT_CODE = re.compile(r"(?:v|var|variante?|typ|type|model|modell|config)\d{1,3}|variante?[a-z]|l\dh\d|\dx\d|\dwd")
_DATE = re.compile(r"(?i)\d{4}-(?:\d\d-|W)\d|\d\d?([./])\d\d?\1\d\d|[KC]W ?\d")
_MOST_COMPARED = 200
_MOST_WORDS = 4


def are_numbers(texts: Sequence[str]) -> bool:
    """Whether cells hold only numbers, which may equal ids by chance."""
    return all(re.fullmatch(r"[\d\s.,;]+", text) for text in texts)


def is_date(text: str) -> bool:
    """Whether a cell is written like a date or a calendar week."""
    return bool(_DATE.match(text.strip()))


def named_in(text: str, known: KnownNames) -> list[str]:
    """The known names that a cell lists, each perhaps with a link such as ``SS+2``. Empty if it has anything else."""
    listed = read_names(text)
    if whole := known.find(listed.whole):
        return [whole]
    groups = [known.find_several(name) or known.find_several(_LINK_SUFFIX.sub("", name)) for name in listed]
    return [name for group in groups for name in group] if all(groups) else []


def nearly_names(text: str, known: KnownNames) -> bool:
    """Whether a cell is a misspelt name, or a name after a word of order, as in "after Brake fade"."""
    word, _, rest = text.strip().partition(" ")
    if (means(word, "after") or means(word, "before")) and named_in(rest, known):
        return True
    names = known.all_names()
    return len(names) <= _MOST_COMPARED and bool(difflib.get_close_matches(text[:100], names, 1, 0.8))


def form_an_order(own_ids: Sequence[str], named: Sequence[Sequence[str]]) -> bool:
    """Whether each row names only rows above it, or each only rows below it, and they do not all name the same.

    Predecessors and successors usually do, and priorities or quantities hardly ever.
    """
    place = {name: at for at, name in enumerate(own_ids)}
    steps = [place.get(name, at) - at for at, names in enumerate(named) for name in names]
    distinct = {name for names in named for name in names}
    return len(distinct) > 1 and (max(steps) < 0 or min(steps) > 0)


def is_negated(title: str) -> bool:
    """Whether a header is like "Not on" or "Excluded variants"."""
    return any(means(phrase, "not") for phrase in headers.phrases(title))


def is_variant_name(text: str) -> bool:
    """Whether a text is what variants of a vehicle are usually called: "Long", "Diesel 4x4", "V2"."""
    words = re.findall(r"[^\W_]+", text)
    if not 0 < len(words) <= _MOST_WORDS:
        return False
    return any(means(part, "variant name") or _VARIANT_CODE.fullmatch(key(part)) for part in (text, *words))


def categories(texts: Sequence[str]) -> set[str]:
    """The short names that cells list, without words such as "any". Empty if some cell has a number or a sentence."""
    listed = {loosely(name) for text in texts for name in read_names(text) if not means_any(name)}
    are_short = all(len(name.split()) <= _MOST_WORDS and re.search(r"[^\W\d]", name) for name in listed)
    are_short = are_short and not any(map(is_date, listed))
    return listed if are_short else set()


def seem_variants(title: str, texts: Sequence[str]) -> bool:
    """Whether a column lists variants, in a file that does not say which there are.

    It does if its names are usual ones, if its header is a word for a vehicle's version, or if some cells have a word
    such as "any" beside names.
    """
    if len(names := categories(texts)) < 2:
        return False
    usual = 4 * sum(map(is_variant_name, names)) >= 3 * len(names)
    return usual or means(title, "vehicle version") or any(text.lower() != "n/a" and means_any(text) for text in texts)


def is_typo(one: str, other: str) -> bool:
    """Whether names differ in spacing, or by one slip within a word. "V1" and "V2", or "LHD" and "RHD", do not."""
    if key(one) == key(other):
        return re.findall(r"\d+|\+", one) == re.findall(r"\d+|\+", other)
    words = [re.findall(r"[^\W\d_]+|\d+", name.casefold()) for name in (one, other)]
    differing = [pair for pair in zip(*words, strict=False) if pair[0] != pair[1]]
    if len(words[0]) != len(words[1]) or len(differing) != 1:
        return False
    short, long = sorted(differing[0], key=len)
    if len(long) < 4 or not long.isalpha():
        return False
    at = next((at for at in range(len(short)) if short[at] != long[at]), len(short))
    swapped = long[:at] + long[at : at + 2][::-1] + long[at + 2 :]
    return short in (swapped, long[:at] + long[at + 1 :], long[:at] + short[at : at + 1] + long[at + 1 :])
