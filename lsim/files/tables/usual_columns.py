"""The usual headings of the columns in a table of fish."""

from lsim.files.tables.headings import Column

_NUMBER_OF = ("numberof", "noof")  # "fish" is taken off as a unit

AGE = Column(("age", "ages", "ageclass", "agegroup"))
YEAR = Column(("year", "yr", "years"), whole=True)
LENGTH = Column(
    ("length", "tl", "totallength", "len", "fl", "forklength", "lengths", "meanlength"),
    positive=True,
)
WEIGHT = Column(("weight", "wt", "wght", "mass", "w", "weights"), positive=True)
FECUNDITY = Column(("fecundity", "eggs", "fec", "ova"), positive=True)
NUMBER = Column(
    ("number", "catch", "count", "abundance", "n", "frequency", "freq", "numbers", *_NUMBER_OF),
    counts=True,
    of_fish=True,
)
CATCH = Column(("catch", "yield", "landings", "harvest", "caught", "c"))
EFFORT = Column(("effort", "e", "f"))


def if_present(column: Column) -> Column:
    """A column that may be absent, or have gaps."""
    return column.but(required=False, keep_missing=True)
