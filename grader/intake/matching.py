"""Finding a person in a list: by id, by e-mail, or by name in any order, case, apostrophe or alphabet.

Every step is a look-up in an index, so a class of any size is matched in linear time.
"""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations, permutations
from typing import NamedTuple

from grader.intake.people import Person
from grader.reading.vocabulary import lower, pattern

_APOSTROPHES = re.compile("['’ʼ`´‘′ʹ]")
_LATIN = str.maketrans(
    dict(zip("абвгґдеєзиіїйклмнопрстуфыэ", "abvhhdeeziiiiklmnoprstufie", strict=True))
    | {
        "ж": "zh",
        "х": "h",
        "ц": "ts",
        "ч": "ch",
        "ш": "sh",
        "щ": "shch",
        "ю": "iu",
        "я": "ia",
        "ь": "",
        "ъ": "",
    }
    | {"y": "i", "j": "i", "g": "h", "w": "v", "x": "ks"}
)
_LOOKALIKES = str.maketrans("aceiopxykmthb", "асеіорхукмтнв")
_GROUP_CODE = re.compile(r"(?<![^\W\d_])[A-ZА-ЯІЇЄҐ]{2,3}-?\d{2,3}[а-яі]{0,2}(?![^\W_])")  # КМ-31
_MOST_WORDS = 8
_MOST_NAMESAKES = 50


class Match(NamedTuple):
    position: int | None = None  # in the list
    is_sure: bool = False
    candidates: tuple[int, ...] = ()  # where it is none of them for certain


def _words(name: str) -> list[str]:
    name = re.sub(r"(?<=[a-zа-яіїєґ])(?=[A-ZА-ЯІЇЄҐ])", " ", unicodedata.normalize("NFC", name[:200]))
    found = re.findall(r"[^\W\d_]+|\d+", _APOSTROPHES.sub("", lower(name)))[:_MOST_WORDS]
    return [word.translate(_LOOKALIKES) if re.search("[а-яіїєґ]", word) else word for word in found]


def _sound(word: str) -> str:
    """The same for Юлія, Yuliia and Julia."""
    latin = unicodedata.normalize("NFKD", word.translate(_LATIN)).encode("ascii", "ignore").decode()
    return re.sub(r"([a-z])\1+", r"\1", latin.replace("kh", "h").replace("ie", "e")) or word


def _with_a_slip(word: str) -> set[str]:
    """Two words that differ by one letter have one of these in common."""
    return {word, *(word[:i] + word[i + 1 :] for i in range(len(word)) if word.isalpha() and len(word) > 4)}


@lru_cache(maxsize=2**15)
def name_key(name: str) -> tuple[str, ...]:
    """The same whatever the order of the words, their case and the apostrophe."""
    return tuple(sorted(_words(name)))


@lru_cache(maxsize=1024)
def group_key(group: str) -> tuple[str, ...]:
    """The same for КН-21, kn21 and Group КН 21."""
    return tuple(_sound(word) for word in _words(group) if not pattern("files", "group").fullmatch(word))


def _telling(name: str) -> list[str]:
    """The words of a name, or of a file's name, without such as `lab 8` and `report`."""
    found, is_after_noise = [], False
    for word in _words(_GROUP_CODE.sub(" ", name)):
        is_noise = bool(pattern("files", "noise").fullmatch(word))
        if not is_noise and not (is_after_noise and word.isdecimal()):
            found.append(_sound(word))
        is_after_noise = is_noise
    return found


@lru_cache(maxsize=2**15)
def sound_key(name: str) -> tuple[str, ...]:
    """As `name_key`, and also the same in another alphabet and in a file's name such as `Ann_Lee_lab8`."""
    return tuple(sorted(_telling(name)))


def is_full_name(label: str) -> bool:
    """Whether a file's name may say whose it is in full, as `Ann Lee` and `student 07` do."""
    words = _telling(label)
    return (
        len(words) > 1
        and any(map(str.isalpha, words))
        and not pattern("files", "unnamed").match(lower(label))
    )


def are_akin(first: str, second: str) -> bool:
    """Whether one name is the other, a part of it, or its words run together, but for slips and initials."""
    fewer, more = sorted((_telling(first), _telling(second)), key=len)
    if len(fewer) == 1 and any(_sound("".join(words)) == fewer[0] for words in permutations(more[:4])):
        return True

    def fits(word: str, other: str) -> bool:
        is_initial = word.isalpha() and min(len(word), len(other)) == 1 and word[0] == other[0]
        return is_initial or not _with_a_slip(word).isdisjoint(_with_a_slip(other))

    return all(any(fits(word, other) for other in more) for word in fewer)


class Directory:
    def __init__(self, people: Sequence[Person]) -> None:
        self._people = people
        self._sounds = [[_sound(word) for word in _words(person.name)] for person in people]
        self._index: defaultdict[tuple[str, ...], list[int]] = defaultdict(list)
        for position, person in enumerate(people):
            for key in set(self._keys(person, self._sounds[position])):
                self._index[key].append(position)

    @staticmethod
    def _keys(person: Person, sounds: list[str]) -> Iterator[tuple[str, ...]]:
        email = lower(person.email)
        yield from (("id", code) for code in (lower(person.id), email, email.partition("@")[0]) if code)
        yield ("name", *sorted(_words(person.name)))
        yield from (("pair", *sorted(pair)) for pair in combinations(sounds, 2))
        for length in (2, 3):  # Canvas runs the words together
            yield from (("joined", _sound("".join(words))) for words in permutations(sounds[:4], length))
        yield from (("word", word) for word in sounds)
        yield from (("slip", slip) for word in sounds for slip in _with_a_slip(word))

    def _find(self, *key: str) -> list[int]:
        return self._index.get(key, [])

    def find(self, person: Person) -> Match:
        """`person.name` may be any text that holds a name or an id, such as a file's name."""
        name = lower(person.name).strip()
        for code in (lower(person.id), lower(person.email), name):
            if len(found := self._find("id", code)) == 1:
                return Match(found[0], True)
        words = _words(person.name)
        if words and (found := self._find("name", *sorted(words))):
            return self._one_of(found, person, is_sure=True)
        # A short number in a file's name is likelier a variant than an id.
        codes = {i for part in re.split(r"[\s_,()]+", name) if len(part) > 3 for i in self._find("id", part)}
        if len(codes) == 1:
            return Match(codes.pop(), True)
        words = _words(_GROUP_CODE.sub(" ", person.name))
        return self._by_parts(
            [_sound(word) for word in words if not pattern("files", "noise").fullmatch(word)], person
        )

    def _by_parts(self, sounds: list[str], person: Person) -> Match:
        letters = [word for word in sounds if word.isalpha()]
        pairs = {
            i for pair in combinations(sounds, 2) for i in self._find("pair", *sorted(pair))[:_MOST_NAMESAKES]
        }
        # With a word left over on each side, it is someone else: a brother, or another's namesake.
        fitting = [i for i in sorted(pairs) if self._fits(letters, i) or set(self._sounds[i]) <= set(sounds)]
        fitting = fitting or (self._find("joined", letters[0]) if len(letters) == 1 else [])
        if fitting:
            return self._one_of(fitting, person, is_sure=True)
        long = [word for word in letters if len(word) > 2]
        by_surname = (
            [i for i in self._find("word", long[0])[:_MOST_NAMESAKES] if self._fits(letters, i)]
            if long
            else []
        )
        # `Student 07` is not `Student 01`.
        by_surname = [
            i for i in by_surname if all(word in sounds for word in self._sounds[i] if word.isdecimal())
        ]
        if by_surname:
            return self._one_of(by_surname, person, is_sure=False)
        near = [
            {i for slip in _with_a_slip(word) for i in self._find("slip", slip)[:_MOST_NAMESAKES]}
            for word in long
        ]
        return Match(
            candidates=tuple(sorted(pairs | (set.intersection(*near) if len(near) > 1 else set())))[:5]
        )

    def _fits(self, words: list[str], position: int) -> bool:
        """Whether each word is one of that person's, or the initial of one."""
        own = self._sounds[position]
        return all(
            word in own or (len(word) < 3 and any(name.startswith(word[0]) for name in own)) for word in words
        )

    def _one_of(self, found: list[int], person: Person, *, is_sure: bool) -> Match:
        if len(found) > 1 and person.group:
            found = [i for i in found if group_key(self._people[i].group) == group_key(person.group)] or found
        return Match(found[0], is_sure) if len(found) == 1 else Match(candidates=tuple(found[:5]))
