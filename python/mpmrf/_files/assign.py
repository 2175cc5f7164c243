"""The one resolver: a column takes a role, or the user is asked, or it is left out."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from mpmrf._base.text import listed
from mpmrf._files.profile import Profile
from mpmrf._files.questions import Answer, Question, spelt
from mpmrf._files.table import Table

Test: TypeAlias = Callable[[Profile], object]
Tie: TypeAlias = Callable[[Profile, Profile], bool]


class Role(NamedTuple):
    """A column's values must suit the role. Of those that do, the first test to pass any decides.

    Among several, the one that `stands_for` all the others is taken. Else the user is asked.
    """

    name: str
    tests: Sequence[Test]
    suits: Test = lambda _: True
    stands_for: Tie = Profile.groups_like


class Schema(NamedTuple):
    """The roles in one kind of table. `flags` has the older option for some of them."""

    roles: Sequence[str]
    several: Collection[str] = ()  # The roles that more than one column can have.
    flags: Mapping[str, str] = {}
    foreign: Collection[str] = ()  # The roles of another table of the same command.


class Assignment:
    """Hands out each column once, first to the roles that the user has named."""

    def __init__(
        self, table: Table, schema: Schema, given: Mapping[str, Any], drop: list[str] | None = None
    ) -> None:
        self.table, self._schema, dialect = table, schema, table.grid.dialect
        named = {r: v for r, v in {**dialect.columns, **given}.items() if r not in schema.foreign}
        dropped = set(table.places(dialect.drop if drop is None else drop, "drop"))
        self.dropped = [c for c in table.profiles if c.place in dropped]
        self.free = [c for c in table.profiles if c.place not in dropped]
        self.given, self.places = set(named), dict[str, list[int]]()
        table.reading.table, table.reading.roles = table, self.places
        table.reading.reasons = dict.fromkeys(dropped, "dropped")
        for role, value in named.items():
            if role not in schema.roles:
                roles = ", ".join(map(repr, schema.roles))
                raise ValueError(f"a column's role is {role!r}; it must be one of {roles}")
            names = value if isinstance(value, list) else [] if value is None else [value]
            places = table.places(list(map(str, names)), schema.flags.get(role, role))
            if len(set(places)) < len(places):
                raise ValueError(f"a column is named twice for the {role}")
            if len(places) > 1 and role not in schema.several:
                raise ValueError(f"{len(places)} columns are named for the {role}; name one")
            self.give(role, [table.profiles[place] for place in places])

    def __getitem__(self, role: str) -> list[int]:
        return self.places.get(role, [])

    def columns(self, *roles: str) -> list[Profile]:
        return [self.table.profiles[place] for role in roles for place in self[role]]

    def give(self, role: str, columns: Sequence[Profile]) -> None:
        self.places[role] = [c.place for c in columns]
        taken = set(self.places[role])
        self.free = [c for c in self.free if c.place not in taken]

    def best(self, role: Role) -> list[Profile]:
        passed = ([c for c in self.free if test(c) and role.suits(c)] for test in role.tests)
        return next(filter(None, passed), [])

    def take(self, role: Role) -> int | None:
        if role.name not in self.given and not self[role.name] and (tied := self.best(role)):
            chosen = (c for c in tied if all(role.stands_for(c, x) for x in tied if x is not c))
            if (column := next(chosen, None)) is None:
                raise self.which(role.name, tied)
            self.give(role.name, [column])
        return next(iter(self[role.name]), None)

    def leave_others(self) -> list[Profile]:
        """Names each column that holds anything and has no role."""
        used = {place for places in self.places.values() for place in places}
        others = [c for c in self.table.profiles if c.place not in used and c.is_filled]
        self.table.reading.left_out += [c.title for c in others]
        return others

    def move_to(self, table: Table) -> None:
        """The columns keep their roles, in a table with fewer rows or with gaps filled."""
        self.table = table.reading.table = table
        self.free = [table.profiles[c.place] for c in self.free]

    def which(self, role: str, tied: Sequence[Profile], *others: Answer) -> ValueError:
        for c in tied:
            if c.name and self.table.header.count(c.name) > 1:
                advice = "put tables one below the other, and give each column its own name"
                return ValueError(f"{c.title} is repeated, as in tables side by side; {advice}")
        which = "any of the columns" if len(tied) > 1 else "the column"
        answers = [self.answer(role, c) for c in tied]
        return Question(f"{which} {names_of(tied)} could hold the {role}", *answers, *others)

    def answer(self, role: str, *columns: Profile, meaning: str = "") -> Answer:
        """That these columns have the role; or, with none, that no column has."""
        names = [c.label for c in columns]
        if len(names) == 1 and (flag := self._schema.flags.get(role)):
            return Answer({flag: names if flag == "apply" else names[0]}, meaning)
        return Answer({"columns": {role: names}}, meaning)

    def advice(self, role: str, *columns: Profile) -> str:
        return spelt(self.answer(role, *columns).options, self.table.grid.dialect.command_line)


def names_of(columns: Sequence[Profile], most: int = 8) -> str:
    return listed([repr(c.name[:40]) if c.name else str(c.place + 1) for c in columns], most=most)
