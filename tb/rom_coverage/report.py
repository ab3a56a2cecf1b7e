"""Holds what the tests ran against all that the listings hold."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator

from .marks import KINDS, Mark, fitting
from .observer import Way
from .words import Word, source


class Report:
    """A gap is a word that never ran, or a way that a jump which did run never went."""

    def __init__(self, words: Iterable[Word], gone: Collection[Way], marks: Iterable[Mark]) -> None:
        self.words = list(dict.fromkeys(words))
        self.ran = {way.word for way in gone}
        self.jumps = [it for it in self.words if it.taken_if is not None]
        self.gaps = [Way(it, None) for it in self.words if it not in self.ran]
        ways = (Way(it, value) for it in self.jumps if it in self.ran for value in (False, True))
        self.gaps += [way for way in ways if way not in gone]
        self._marks = set(marks)
        self._unmarked = [gap for gap in self.gaps if self._marks.isdisjoint(fitting(gap))]

    def complaints(self) -> Iterator[str]:
        for gap in sorted(self._unmarked, key=_place):
            yield f"{KINDS[gap.condition]}: {gap.word}"
        for mark in sorted(self._marks.difference(*map(fitting, self.gaps))):
            yield f'The mark "{mark.kind}" above {mark.file}:{mark.number} no longer holds.'
        for word in sorted(self.ran.difference(self.words), key=lambda it: it.text):
            yield f"No build in listings.py has {word.text} ({word.lines[-1].text}), which ran."

    def summary(self) -> str:
        idle = [gap.word for gap in self.gaps if gap.condition is None]
        one_way = {gap.word for gap in self.gaps}.intersection(self.jumps)
        return (
            f"{len(self.words) - len(idle)} of {len(self.words)} words ran, and "
            f"{len(self.jumps) - len(one_way)} of {len(self.jumps)} conditional jumps went both "
            f"ways. Marks explain {len(self.gaps) - len(self._unmarked)} of {len(self.gaps)} gaps."
        )

    def annotated(self) -> Iterator[str]:
        """Each source file, with the count of words that ran beside each line that adds some."""
        added = defaultdict(set)
        for word in self.words:
            for line in word.lines:
                added[line.file, line.number].add(word)
        gaps = defaultdict(list)
        for gap in self.gaps:
            gaps[gap.word.lines[0].file, gap.word.lines[0].number].append(gap)
        for file in sorted({file for file, _ in added}):
            yield f"\n{file}\n"
            for number, text in enumerate(source(file, stripped=False), 1):
                words = added.get((file, number), set())
                count = f"{len(words & self.ran)}/{len(words)}" if words else ""
                yield f"{number:4} {count:>9}  {text}".rstrip()
                for gap in gaps[file, number]:
                    flag = "!!!" if gap in self._unmarked else "marked"
                    yield f"{flag:>14}  {KINDS[gap.condition]}: {gap.word}"


def _place(gap: Way) -> list[tuple[str, int]]:
    return [(line.file, line.number) for line in reversed(gap.word.lines)]
