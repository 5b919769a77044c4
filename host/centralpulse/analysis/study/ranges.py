"""Healthy people's central pressure and augmentation, by sex and decade: context, not diagnosis.

From McEniery et al. 2005 (JACC 46:1753), as tabulated in P. H. Charlton's `pwdb`.
"""

from bisect import bisect_right
from typing import NamedTuple

from centralpulse.analysis.study.subject import FEMALE, MALE, Subject

SOURCE = "McEniery 2005"
AGE_EDGES_YEARS = (18, 20, 30, 40, 50, 60, 70, 80, 90)


class Decades(NamedTuple):
    means: tuple[int, ...]
    sds: tuple[int, ...]


# By the names of the central indices.
RANGES = {
    "systolic_mmhg": {
        MALE: Decades((103, 105, 109, 113, 115, 117, 118, 120), (8, 8, 9, 9, 9, 9, 9, 8)),
        FEMALE: Decades((98, 101, 105, 109, 115, 118, 119, 120), (9, 9, 11, 11, 11, 10, 9, 11)),
    },
    "augmentation_index_percent": {
        MALE: Decades((-2, 2, 12, 19, 24, 28, 30, 30), (8, 11, 13, 10, 10, 9, 9, 10)),
        FEMALE: Decades((5, 9, 20, 28, 33, 34, 35, 37), (10, 14, 12, 10, 9, 9, 9, 10)),
    },
}


def published_ranges(subject: Subject) -> dict[str, dict[str, int]] | None:
    """The mean and SD of each index among this subject's peers, if the study had any."""
    youngest, *inner, oldest = AGE_EDGES_YEARS
    if not (subject.sex and subject.age_years and youngest <= subject.age_years <= oldest):
        return None
    decade = bisect_right(inner, subject.age_years)
    peers = {name: by_sex[subject.sex] for name, by_sex in RANGES.items()}
    return {name: {"mean": p.means[decade], "sd": p.sds[decade]} for name, p in peers.items()}


def why_no_ranges(subject: Subject) -> str | None:
    """For a subject who was described, but not so that the ranges apply."""
    if published_ranges(subject) or not (subject.sex or subject.age_years):
        return None
    if not (subject.sex and subject.age_years):
        return "The published ranges need both --age and --sex."
    return f"The published ranges are for ages {AGE_EDGES_YEARS[0]} to {AGE_EDGES_YEARS[-1]}."
