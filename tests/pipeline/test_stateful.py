"""Regrades, overrides, renames, roster changes and newcomers in a seeded random order.

The test knows whose each file is, and each comment says whom it was meant for.
"""

import random
import shutil
from dataclasses import dataclass

import pytest

import grader
from tests.support.course import students, type_into

NAMES = ["Тестов'ян Студент", "Student Alpha", "Student Beta", "Зразкова Юлія"]
GROUPS = ["КН-21", "КН-22"]
SPELLINGS = [
    lambda name: name,
    lambda name: " ".join(reversed(name.split())),
    lambda name: name.replace("'", "’").upper(),
    lambda name: name.replace(" ", "_") + "_lab8",
]


@dataclass(eq=False)
class Student:
    name: str
    group: str
    stem: str | None = None  # of their file, if they have handed one in
    draft: int = 0
    mark: int | None = None

    @property
    def path(self):
        return f"{self.group}/{self.stem}.txt"

    @property
    def comment(self):
        return f"For {self.name} of {self.group}"


class Course:
    def __init__(self, folder, rng):
        self.folder, self.rng, self.out = folder, rng, folder / "out"
        self.waiting = [Student(name, group) for name in NAMES for group in GROUPS]
        rng.shuffle(self.waiting)
        self.present = [Student("Always Here", GROUPS[0], "Always Here")]
        self.has_roster = rng.random() < 0.5
        self.newcomer()
        self.regrade()

    def someone(self):
        return self.rng.choice(self.present[1:] or self.present)

    def newcomer(self):
        if self.waiting:
            student = self.waiting.pop()
            student.stem = student.name if self.rng.random() < 0.8 else None
            self.present.append(student)

    def leave(self):
        if len(self.present) > 1:
            self.present.remove(student := self.someone())
            self.waiting.insert(self.rng.randint(0, len(self.waiting)), student)

    def rename(self):
        student = self.someone()
        student.stem = self.rng.choice(SPELLINGS)(student.name)

    def resubmit(self):
        self.someone().draft += 1

    def change_roster(self):
        self.has_roster = not self.has_roster

    def override(self):
        self.regrade()
        student = self.someone()
        if row := self.row_of(student):
            student.mark = self.rng.randint(0, 100)
            type_into(
                self.out / "gradebook.xlsx", row["student"], Override=student.mark, Comment=student.comment
            )

    def row_of(self, student):
        rows = students(self.out).values()
        if student.stem:
            return next(row for row in rows if row["files"] == [student.path])
        listed = (row for row in rows if (row["name"], row["group"]) == (student.name, student.group))
        return next(listed) if self.has_roster else None

    def regrade(self):
        source, roster = self.folder / "in", self.folder / "roster.csv"
        shutil.rmtree(source, ignore_errors=True)
        for student in (student for student in self.present if student.stem):
            (source / student.group).mkdir(parents=True, exist_ok=True)
            work = "variant: 3\nmethod: penalty\nx = 0.3333; 0.8333\nf = -4.1667\n"  # the same for everyone
            (source / student.path).write_text(work + "\n" * student.draft, encoding="utf-8")
        listed = self.rng.sample(self.present, len(self.present))  # renumbered every time
        lines = [f"{number},{student.name},{student.group}" for number, student in enumerate(listed, 1)]
        roster.write_text("\n".join(["ID,Name,Group", *lines]), encoding="utf-8")
        grader.grade(source, roster=roster if self.has_roster else None, out=self.out)
        self.check()

    def check(self):
        marked = {s.comment: s.mark for s in self.present + self.waiting if s.mark is not None}
        kept = [(row["comment"], row["override"]) for row in students(self.out).values() if row["comment"]]
        assert sorted(kept) == sorted(marked.items())
        for student in self.present:
            if row := self.row_of(student):
                page = (self.out / row["feedback"]).read_text(encoding="utf-8").replace("&#39;", "'")
                own = [student.comment] * (student.mark is not None)
                assert (row["override"], [comment for comment in marked if comment in page]) == (
                    student.mark,
                    own,
                )


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 14, 22])
def test_no_override_is_lost_or_shown_to_another_student(tmp_path, seed):
    rng = random.Random(seed)
    course = Course(tmp_path, rng)
    changes = [course.newcomer] * 2 + [course.leave, course.rename, course.resubmit, course.change_roster]
    for _ in range(8):
        course.override()
        for change in rng.choices(changes, k=3):
            change()
    course.regrade()
    assert any(student.mark is not None for student in course.present + course.waiting)
