"""What the programs call sexes, areas and seasons."""

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


def sex_names(sexes: int) -> tuple[str, ...]:
    return ("males", "females") if sexes == 2 else ("both sexes",)


def area_names(areas: int) -> tuple[str, ...]:
    return ("inshore", "offshore") if areas == 2 else ("all areas",)


def season_names(seasons: int) -> tuple[str, ...]:
    return _MONTHS if seasons == 12 else tuple(f"S{season + 1}" for season in range(seasons))


def sex_name(sex: int | None) -> str:
    """For a sex that counts from 1, or None for both."""
    return sex_names(2)[sex - 1] if sex else "combined"


def area_name(area: int | None) -> str:
    return area_names(2)[area - 1] if area else "combined"
